from django.db import models


class SentForm(models.Model):
    """A form that is being worked on or was answered within the last minute, with the answer that it got."""

    # Keyed hashes of the page that held the form, and of what the form contained.
    page = models.CharField(max_length=64)
    content = models.CharField(max_length=64, unique=True)
    # Encrypted, and empty until the view has answered.
    answer = models.TextField(blank=True)
    received_at = models.DateTimeField(auto_now_add=True)
