"""What higher apps hear from this one. Each is sent inside the transaction that makes the change."""

from django.dispatch import Signal

# With `old` and `new`, once the new course has its sections, groups and staff.
course_copied = Signal()
# With `course` and a list of `students`, just before their rows are deleted.
students_erased = Signal()
