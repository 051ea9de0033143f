"""Readings from a file or from the clipboard, previewed and then saved all at once."""
