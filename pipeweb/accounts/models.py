from django.contrib.auth.models import AbstractUser
from django.db import models


class User(AbstractUser):
    """A member of staff. Students have no account: a group's code opens its sheets."""

    can_create_courses = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.get_full_name() or self.username
