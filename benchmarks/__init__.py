"""`make bench`. All load goes to servers that it starts on loopback. docs/performance.md has the method."""
