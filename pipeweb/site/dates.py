from datetime import datetime

from django import forms


def _check_year(at: datetime) -> None:
    if not 2000 <= at.year < 2200:
        raise forms.ValidationError(f"Check the year: it reads {at.year}.")


def date_field(label: str, initial: datetime | None = None) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, required=False, initial=initial, validators=[_check_year], widget=widget)
