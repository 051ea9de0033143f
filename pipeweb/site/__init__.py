"""What every page and API route shares: layout helpers, errors, headers and JSON."""
