"""Check my numbers: a group enters its own results, and learns whether they follow from its readings."""
