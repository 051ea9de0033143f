"""A page carries a stamp of what it showed, so that its form can be refused once that has changed."""

import hashlib


def stamp(shown: object) -> str:
    """`shown` must print the same in every process, which a set does not."""
    return hashlib.sha256(str(shown).encode()).hexdigest()[:12]
