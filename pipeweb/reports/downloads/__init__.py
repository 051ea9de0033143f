"""Readings, results and blank sheets as files."""
