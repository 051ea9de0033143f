"""A course's students: importing them, placing them in groups, and erasing them."""
