"""A sheet's errors, checks and notes. `checks.examine` finds them, and docs/findings.md explains each."""
