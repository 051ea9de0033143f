"""What the words of a header, a title or a name mean."""
