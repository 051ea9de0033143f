import json
from functools import cached_property
from urllib.parse import urlsplit

from django.conf import settings
from django.db import models

from pipeweb.courses.models import Course, Student
from pipeweb.labs.models import Lab
from pipeweb.lti.message import MAX_ID_LENGTH, MAX_TITLE_LENGTH, MAX_URL_LENGTH, LmsRole, Message
from pipeweb.site.origins import secure_origin


class ToolKey(models.Model):
    """The site's one RSA key. It is in the database, so that every server and every backup has it."""

    private_pem = models.TextField()
    public_pem = models.TextField()


class Platform(models.Model):
    """A registered LMS."""

    name = models.CharField(max_length=60, blank=True)
    issuer = models.CharField(max_length=MAX_ID_LENGTH)
    client_id = models.CharField(max_length=MAX_ID_LENGTH)
    deployments = models.JSONField(default=list)
    auth_url = models.CharField(max_length=MAX_URL_LENGTH)
    token_url = models.CharField(max_length=MAX_URL_LENGTH)
    keys_url = models.CharField(max_length=MAX_URL_LENGTH)
    # Where its pages and services are, if that is none of the addresses above.
    lms_urls = models.JSONField(default=list, blank=True)
    audience = models.CharField(max_length=MAX_ID_LENGTH, blank=True)
    # As its launches name it: canvas, moodle, desire2learn...
    product = models.CharField(max_length=MAX_TITLE_LENGTH, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["issuer", "client_id"], name="one_platform_for_a_client")]

    def __str__(self) -> str:
        return self.name or urlsplit(self.issuer).netloc

    @property
    def origins(self) -> set[str]:
        """The only places to which the server sends requests for this LMS."""
        urls = (self.issuer, self.auth_url, self.token_url, self.keys_url, *self.lms_urls)
        return set(map(secure_origin, urls))


class Launch(models.Model):
    """A launch in progress. `message` is set once, to the claims of the LMS's token when that has been verified."""

    platform = models.ForeignKey(Platform, on_delete=models.CASCADE, related_name="+")
    state = models.CharField(max_length=64, unique=True)
    nonce = models.CharField(max_length=64)
    message = models.TextField(blank=True)
    # Digests of the secrets that continue it: a cookie in a window, and a form's field in a frame.
    cookie_digest = models.CharField(max_length=64, blank=True)
    ticket_digest = models.CharField(max_length=64, blank=True, db_index=True)
    is_framed = models.BooleanField(default=False)
    expires_at = models.DateTimeField(db_index=True)

    @cached_property
    def verified(self) -> Message:
        return Message(json.loads(self.message))


class CourseLink(models.Model):
    """An LMS course that opens a Pipeweb course. There may be several, such as one for each section."""

    platform = models.ForeignKey(Platform, on_delete=models.CASCADE, related_name="links")
    deployment = models.CharField(max_length=MAX_ID_LENGTH)
    context_id = models.CharField(max_length=MAX_ID_LENGTH)
    course = models.ForeignKey(Course, on_delete=models.CASCADE, related_name="lms_links")
    title = models.CharField(max_length=MAX_TITLE_LENGTH, blank=True)
    members_url = models.CharField(max_length=MAX_URL_LENGTH, blank=True)
    line_items_url = models.CharField(max_length=MAX_URL_LENGTH, blank=True)
    scopes = models.JSONField(default=list, blank=True)
    # Any one of the LMS course's links to Pipeweb. Canvas lists students' sections only when asked about a link.
    resource_link_id = models.CharField(max_length=MAX_ID_LENGTH, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["platform", "deployment", "context_id"], name="one_link_for_an_lms_course")
        ]

    def __str__(self) -> str:
        return self.title or "Untitled course"

    @property
    def siblings(self) -> models.QuerySet["CourseLink"]:
        """All of the course's links to this LMS. An account has the same subject in each."""
        return CourseLink.objects.filter(course=self.course_id, platform=self.platform_id)


class StaffIdentity(models.Model):
    """The LMS account that signs a user in."""

    platform = models.ForeignKey(Platform, on_delete=models.CASCADE, related_name="+")
    subject = models.CharField(max_length=MAX_ID_LENGTH)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE, related_name="lms_identities")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["platform", "subject"], name="one_user_for_an_lms_account")]


class LastRole(models.Model):
    """The latest role of an LMS account that has launched as staff, and the user whom it opened."""

    link = models.ForeignKey(CourseLink, on_delete=models.CASCADE, related_name="+")
    subject = models.CharField(max_length=MAX_ID_LENGTH)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE, related_name="+")
    role = models.CharField(max_length=10, choices=LmsRole)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["link", "subject", "user"], name="one_last_role")]


class TakenPost(models.Model):
    """An instructor removed or lowered this user's post, so no launch gives or raises it."""

    course = models.ForeignKey(Course, on_delete=models.CASCADE, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "user"], name="one_taken_post")]


class StudentIdentity(models.Model):
    """A student's LMS account. Until it is matched to the roster it has no `student`, and keeps their `details`."""

    link = models.ForeignKey(CourseLink, on_delete=models.CASCADE, related_name="identities")
    subject = models.CharField(max_length=MAX_ID_LENGTH)
    student = models.ForeignKey(Student, null=True, blank=True, on_delete=models.CASCADE, related_name="+")
    details = models.JSONField(default=dict, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["link", "subject"], name="one_student_for_an_lms_account"),
            models.UniqueConstraint(fields=["link", "student"], name="one_lms_account_for_a_student"),
        ]


class GradeColumn(models.Model):
    """A column of the LMS's gradebook (a line item), and the lab whose grades go into it."""

    link = models.ForeignKey(CourseLink, on_delete=models.CASCADE, related_name="columns")
    lab = models.ForeignKey(Lab, null=True, blank=True, on_delete=models.SET_NULL, related_name="lms_columns")
    title = models.CharField(max_length=MAX_TITLE_LENGTH, blank=True)
    # Empty until a launch names the column, or the first grade makes the sender look for it.
    url = models.CharField(max_length=MAX_URL_LENGTH, blank=True)
    # The LMS makes this column when its assignment is saved, so the sender must not make one.
    comes_with_assignment = models.BooleanField(default=False)
    is_paused = models.BooleanField(default=False)
    # When to compare the lab's grades with what was sent. Null if there is nothing to do.
    due_at = models.DateTimeField(null=True, blank=True, db_index=True)
    # The sender that is working on it, which others leave alone until the lease ends.
    lease_holder = models.CharField(max_length=32, blank=True)
    lease_ends_at = models.DateTimeField(null=True, blank=True)
    failed_rounds = models.PositiveIntegerField(default=0)
    problem = models.TextField(blank=True)
    # What the LMS held at `read_at`: {StudentIdentity's id: [points, out of]}. Null if it could not be read.
    results = models.JSONField(null=True, blank=True)
    read_at = models.DateTimeField(null=True, blank=True)
    read_problem = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.title or "Untitled column"


class Outcome(models.TextChoices):
    WAITING = "waiting"
    # The LMS accepted the request. Only its results say what it holds.
    SENT = "sent"
    # Tried again automatically.
    FAILED = "failed"
    # Tried again when the grade changes, or when the instructor asks.
    REFUSED = "refused"


class Score(models.Model):
    """The last attempt to send a student's grade, and the last grade that the LMS accepted. Null points clear it."""

    column = models.ForeignKey(GradeColumn, on_delete=models.CASCADE, related_name="scores")
    identity = models.ForeignKey(StudentIdentity, on_delete=models.CASCADE, related_name="+")
    points = models.DecimalField(max_digits=9, decimal_places=2, null=True, blank=True)
    out_of = models.DecimalField(max_digits=9, decimal_places=2, null=True, blank=True)
    tried_at = models.DateTimeField()
    outcome = models.CharField(max_length=10, choices=Outcome)
    problem = models.TextField(blank=True)
    # As it is shown: "18.5 / 20", or empty if the grade was cleared.
    accepted = models.CharField(max_length=30, blank=True)
    accepted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["column", "identity"], name="one_score_in_a_column")]
