"""Running the site: the commands serve, demo, token, backup and restore."""
