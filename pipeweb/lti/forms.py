from typing import Any

from django import forms

from pipeweb.lti.message import MAX_ID_LENGTH
from pipeweb.lti.models import Platform
from pipeweb.site.origins import secure_origin


def _check_urls(given: str | list[str]) -> None:
    for url in [given] if isinstance(given, str) else given:
        if not secure_origin(url):
            raise forms.ValidationError(f"“{url[:80]}” must start with https://. HTTP is allowed on loopback only.")


def _check_ids(ids: list[str]) -> None:
    if not all(len(each) <= MAX_ID_LENGTH and each.isprintable() for each in ids):
        raise forms.ValidationError(f"An ID has at most {MAX_ID_LENGTH} printable characters.")


class _LinesField(forms.Field):
    widget = forms.Textarea({"rows": 2, "spellcheck": "false"})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        return list(dict.fromkeys(filter(None, map(str.strip, (value or "").splitlines()))))


class PlatformForm(forms.ModelForm):  # type: ignore[type-arg]
    deployments = _LinesField(label="Deployment IDs", help_text="One on each line.", validators=[_check_ids])
    lms_urls = _LinesField(
        label="Other addresses of the LMS",
        required=False,
        validators=[_check_urls],
        help_text="One on each line. Hosted Canvas and Blackboard need the address that your users open, such as "
        "https://school.instructure.com. Pipeweb sends requests only to hosts that are named on this page.",
    )

    class Meta:
        model = Platform
        fields = [
            "name", "issuer", "client_id", "deployments", "auth_url", "token_url", "keys_url", "lms_urls", "audience",
        ]  # fmt: skip
        labels = {
            "client_id": "Client ID",
            "auth_url": "Authentication request URL",
            "token_url": "Access token URL",
            "keys_url": "Public keyset URL of the LMS",
            "audience": "Token audience",
        }
        help_texts = {
            "name": "What your users call it, such as Canvas. Optional.",
            "issuer": "Moodle calls it the Platform ID. It must match to the letter.",
            "audience": "Leave it empty unless the LMS gives one.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("issuer", "auth_url", "token_url", "keys_url"):
            self.fields[name].validators.append(_check_urls)
