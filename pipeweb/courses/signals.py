"""What higher apps hear from this one. Each is sent inside the transaction that makes the change."""

from django.dispatch import Signal

# With `old` and `new`, once the new course has its sections, groups and staff.
course_copied = Signal()
# With `student`, just before the row is deleted and while it still holds the name.
student_erased = Signal()
