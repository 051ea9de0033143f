"""From tables to runs, asking for what the analysis still needs."""
