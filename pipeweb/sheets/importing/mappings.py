"""The mappings that a lab remembers, one for each layout of file."""

from collections.abc import Iterator, Mapping

from django.core.exceptions import PermissionDenied

from analysis.files.reading.tables.file import HEADERS, headers_of
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab


def mappings_of(lab: Lab) -> dict[str, dict[str, str]]:
    return dict(lab.import_mappings.values_list("layout", "mapping"))


def listed_mappings(lab: Lab) -> Iterator[dict[str, object]]:
    """Each with its tables' headers, and with its choices, which need not repeat those."""
    for stored in lab.import_mappings.select_related("confirmed_by").order_by("pk"):
        headers = headers_of(stored.mapping)
        repeated = f" in {headers[0]}" if len(headers) == 1 else ""
        choices = {key.replace(repeated, ""): own for key, own in stored.mapping.items() if not key.startswith(HEADERS)}
        yield {"stored": stored, "headers": "; ".join(each.strip("[]") for each in headers), "choices": choices}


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
