"""Figures of a whole class. However many groups there are, they share a few traces."""
