"""Each instrument is one class, in `heads` or in `flows`. CONTRIBUTING.md has the recipe for a new one."""
