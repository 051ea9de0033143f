"""The mappings that a lab remembers, one for each layout of file."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.core.exceptions import PermissionDenied

from analysis.files.reading.tables.file import HEADERS, headers_of
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.sheets.models import ImportMapping


@dataclass(frozen=True, slots=True)
class ListedMapping:
    stored: ImportMapping
    headers: list[str]
    choices: dict[str, str]


def mappings_of(lab: Lab) -> dict[str, dict[str, str]]:
    return dict(lab.import_mappings.values_list("layout", "mapping"))


def listed_mappings(lab: Lab) -> list[ListedMapping]:
    listed = []
    for stored in lab.import_mappings.select_related("confirmed_by").order_by("pk"):
        headers = headers_of(stored.mapping)
        choices = {subject: answer for subject, answer in stored.mapping.items() if not subject.startswith(HEADERS)}
        if len(headers) == 1:
            choices = {subject.replace(f" in {headers[0]}", ""): answer for subject, answer in choices.items()}
        listed.append(ListedMapping(stored, [each.strip("[]") for each in headers], choices))
    return listed


def remember(actor: Actor, lab: Lab, layout: str, mapping: Mapping[str, str]) -> None:
    """Answers that this file had no need of stay as they were."""
    if not actor.is_staff:
        raise PermissionDenied("Only staff can save a mapping for the lab.")
    before = mappings_of(lab).get(layout, {})
    if has_choices(mapping, before):
        defaults = {"mapping": {**before, **mapping}, "confirmed_by": actor.user}
        lab.import_mappings.update_or_create(layout=layout, defaults=defaults)


def has_choices(mapping: Mapping[str, str], before: Mapping[str, str]) -> bool:
    """Whether it adds to, or changes, what was remembered."""
    return any(before.get(subject) != answer for subject, answer in mapping.items() if not subject.startswith(HEADERS))


def on_lab_copied(old: Lab, new: Lab, **_: object) -> None:
    new.import_mappings.all().delete()
    for kept in old.import_mappings.values("layout", "mapping", "confirmed_by_id"):
        new.import_mappings.create(**kept)
