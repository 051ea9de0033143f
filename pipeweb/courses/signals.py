"""What higher apps hear from this one. Unless it says otherwise, each is sent inside the change's transaction."""

from django.dispatch import Signal

# With `old` and `new`, once the new course has its sections, groups and staff.
course_copied = Signal()
# With the `course`, after groups were made together, which sends no `post_save`.
groups_added = Signal()
# With the `post`, just before it is removed, or lowered from instructor to TA.
post_taken_away = Signal()
# With `course` and a list of `students` and `keep` (see `erase`), just before their rows are deleted.
students_erased = Signal()
# With the `course`, before the transaction that deletes it, for what can go first and be worked out again.
course_may_be_deleted = Signal()
# Sent with the `course`, inside the transaction that deletes it unless it holds work.
course_to_be_deleted = Signal()
