import secrets

from django.db import models

from pipeweb.accounts.models import Link, User

# No 0/O, 1/I/L or U/V to mistake on a wet card. Eight of these 29 make 5e11 codes.
CODE_ALPHABET = "23456789ABCDEFGHJKMNPQRSTWXYZ"
CODE_LENGTH = 8
# Of a section or a group.
MAX_NAME_LENGTH = 60


def new_join_code() -> str:
    """The first migration names this function, so it must stay in this module."""
    return "".join(secrets.choice(CODE_ALPHABET) for _ in range(CODE_LENGTH))


class Course(models.Model):
    """One term of a course."""

    name = models.CharField(max_length=100)
    term = models.CharField(max_length=40, blank=True)
    earlier_term = models.ForeignKey("self", null=True, blank=True, on_delete=models.SET_NULL, related_name="+")
    # Late days are counted in it. Empty until an instructor first saves due dates, and UTC meanwhile.
    time_zone = models.CharField(max_length=64, blank=True)
    simulated = models.BooleanField(default=False)
    archived = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.name}, {self.term}" if self.term else self.name


class Section(models.Model):
    course = models.ForeignKey(Course, on_delete=models.CASCADE, related_name="sections")
    name = models.CharField(max_length=MAX_NAME_LENGTH)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Role(models.TextChoices):
    INSTRUCTOR = "instructor", "Instructor"
    TA = "ta", "TA"


class Staff(models.Model):
    """An instructor has the whole course; a TA has `sections`."""

    course = models.ForeignKey(Course, on_delete=models.CASCADE, related_name="staff")
    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="posts")
    role = models.CharField(max_length=10, choices=Role)
    sections = models.ManyToManyField(Section, blank=True, related_name="tas")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "user"], name="one_post_in_a_course")]


class Invitation(models.Model):
    """The post that whoever uses `link` will get."""

    link = models.OneToOneField(Link, on_delete=models.CASCADE, related_name="+")
    course = models.ForeignKey(Course, on_delete=models.CASCADE, related_name="invitations")
    name = models.CharField(max_length=100)
    role = models.CharField(max_length=10, choices=Role)
    sections = models.ManyToManyField(Section, blank=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Group(models.Model):
    section = models.ForeignKey(Section, on_delete=models.CASCADE, related_name="groups")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    code = models.CharField(max_length=CODE_LENGTH, unique=True, default=new_join_code)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def printed_code(self) -> str:
        return f"{self.code[: CODE_LENGTH // 2]}-{self.code[CODE_LENGTH // 2 :]}"


class Student(models.Model):
    """Ids are text, as the LMS gave them. Other apps refer to a student and keep no copy of the name."""

    course = models.ForeignKey(Course, on_delete=models.CASCADE, related_name="students")
    section = models.ForeignKey(Section, null=True, blank=True, on_delete=models.SET_NULL, related_name="students")
    group = models.ForeignKey(Group, null=True, blank=True, on_delete=models.SET_NULL, related_name="students")
    first_name = models.CharField(max_length=100, blank=True)
    last_name = models.CharField(max_length=100, blank=True)
    student_id = models.CharField(max_length=64, blank=True)
    lms_id = models.CharField(max_length=64, blank=True)
    username = models.CharField(max_length=150, blank=True)
    email = models.CharField(max_length=254, blank=True)
    # Goes into the student's private link, with the site's secret key. A new one replaces the link.
    link_salt = models.CharField(max_length=CODE_LENGTH, default=new_join_code, editable=False)

    class Meta:
        ordering = ["last_name", "first_name", "id"]

    def __str__(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()


class ErasedIds(models.Model):
    """Keyed hashes of erased students' ids. The key is kept here, since the site's secret key is not in a backup."""

    course = models.OneToOneField(Course, primary_key=True, on_delete=models.CASCADE, related_name="+")
    key = models.CharField(max_length=64)
    hashes = models.JSONField(default=list)
