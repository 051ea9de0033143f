"""Reading an id or a version's number from a request."""

_MOST_DIGITS = 9


def whole_number(text: str | None) -> int:
    """-1, which matches no row and no revision, for anything but a small whole number."""
    return int(text) if text and text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS else -1
