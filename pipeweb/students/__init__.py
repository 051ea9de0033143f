"""Each student's private link, pre-lab and own run."""
