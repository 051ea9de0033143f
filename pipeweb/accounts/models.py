from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone


class User(AbstractUser):
    """A member of staff. Students have no account: a group's code opens its sheets."""

    can_create_courses = models.BooleanField(default=False)
    # May open the site page, and so download a backup of every course.
    runs_site = models.BooleanField(default=False, db_default=False)

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def set_name(self, name: str) -> None:
        """Names are only ever shown whole, so they are not split."""
        self.first_name, self.last_name = name, ""


class ApiToken(models.Model):
    """A script's key, of which only the digest and the last characters are kept."""

    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="api_tokens")
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"…{self.ending}"


class CampusIdentity(models.Model):
    """The OpenID Connect account that signs a user in. A subject means nothing without its issuer."""

    user = models.OneToOneField(User, on_delete=models.CASCADE, related_name="campus_identity")
    issuer = models.CharField(max_length=255)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_user_for_a_campus_account")]


class CampusProvider(models.Model):
    """What has been seen of an OpenID Connect provider. See campus.shared_devices."""

    issuer = models.CharField(max_length=255, unique=True)
    sends_auth_time = models.BooleanField()


class Purpose(models.TextChoices):
    FIRST_INSTRUCTOR = "first"
    INVITATION = "invitation"
    RESET = "reset"


class Link(models.Model):
    """A link that works once. Only its digest is kept, so a backup opens no account."""

    digest = models.CharField(max_length=64, unique=True)
    purpose = models.CharField(max_length=10, choices=Purpose)
    makes_instructor = models.BooleanField(default=False)
    # What an invitation offers, as its page words it: "a TA of Fluid Mechanics".
    offer = models.CharField(max_length=200, blank=True)
    # Whose password a reset link sets.
    user = models.ForeignKey(User, null=True, blank=True, on_delete=models.CASCADE, related_name="+")
    issued_by = models.ForeignKey(User, null=True, blank=True, on_delete=models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()


class WrongGuess(models.Model):
    """One wrong code or password, counted against one allowance until it expires."""

    allowance = models.CharField(max_length=64)
    expires_at = models.DateTimeField(db_index=True)

    class Meta:
        indexes = [models.Index(fields=["allowance", "expires_at"], name="guesses_of_an_allowance")]
