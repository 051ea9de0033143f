"""From what a launch names in the LMS to Pipeweb's course, lab and gradebook column."""

from django.db import transaction

from pipeweb.courses.models import Course
from pipeweb.labs.models import Lab
from pipeweb.lti import sender
from pipeweb.lti.message import Message
from pipeweb.lti.models import CourseLink, GradeColumn, Launch


def find_link(launch: Launch) -> CourseLink | None:
    """Also notes the services that the launch offers. One that it leaves out stays, as launches differ by role."""
    message = launch.verified
    links = launch.platform.links.filter(deployment=message.deployment, context_id=message.context_id)
    link = links.select_related("course", "platform").first()
    if link is None:
        return None
    offered = {name: getattr(message, name) for name in ("members_url", "line_items_url", "resource_link_id")}
    offered |= {"title": message.context_title, "scopes": sorted({*link.scopes, *message.scopes})}
    if changes := {name: value for name, value in offered.items() if value and value != getattr(link, name)}:
        links.update(**changes)
        link.refresh_from_db(fields=list(changes))
    return link


def _named_lab(course: Course, lab_id: int | None) -> Lab | None:
    """A copied LMS course names the labs of the earlier term, so a lab's copies answer to its id too."""
    labs = {lab.pk: lab for lab in course.labs.all()}
    ids = [lab_id] if lab_id else []
    while ids:
        if found := [labs[pk] for pk in ids if pk in labs]:
            return found[0] if len(found) == 1 else None
        ids = list(Lab.objects.filter(copied_from__in=ids).values_list("pk", flat=True))
    return None


def lab_and_column(link: CourseLink, message: Message) -> tuple[Lab | None, GradeColumn | None]:
    """The lab that Deep Linking put in the link, or else the one that the instructor chose for its column."""
    lab = _named_lab(link.course, message.lab_id)
    if not message.line_item_url:
        return lab, None
    named = link.columns.filter(url=message.line_item_url)
    column = named.first()
    if column is None or (lab and column.lab != lab) or message.resource_title not in ("", column.title):
        with transaction.atomic():
            CourseLink.objects.select_for_update(no_key=True).get(pk=link.pk)
            awaited = link.columns.filter(url="", lab=lab).first() if lab else None
            column = named.first() or awaited or link.columns.create()
            column.url, column.title = message.line_item_url, message.resource_title or column.title
            column.save(update_fields=["url", "title"])
            if lab:
                assign(column, lab)
    return lab or column.lab, column


@transaction.atomic
def assign(column: GradeColumn, lab: Lab) -> None:
    """The column replaces one that was only awaited. If the lab has another, this one starts paused."""
    CourseLink.objects.select_for_update(no_key=True).get(pk=column.link_id)
    others = GradeColumn.objects.filter(link=column.link_id, lab=lab).exclude(pk=column.pk)
    others.filter(url="").delete()
    row = GradeColumn.objects.filter(pk=column.pk)
    row.exclude(lab=lab).update(lab=lab, is_paused=others.exists())
    sender.schedule(row)


@transaction.atomic
def await_column(link: CourseLink, lab: Lab, *, with_assignment: bool = False) -> None:
    """The lab's grades are to go to this LMS course. The sender finds or makes the column when it needs it."""
    CourseLink.objects.select_for_update(no_key=True).get(pk=link.pk)
    columns = link.columns.filter(lab=lab)
    if not columns.exists():
        link.columns.create(lab=lab, title=lab.name, comes_with_assignment=with_assignment)
        sender.schedule(columns)
