"""The instructor picks the lab for an LMS's link, usually by Deep Linking in the LMS's frame."""

from typing import Any, cast

from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse, QueryDict
from django.views.decorators.csrf import csrf_exempt
from pylti1p3.deep_link import DeepLink
from pylti1p3.deep_link_resource import DeepLinkResource

from analysis.rigs.presets import PRESETS, SIZES_TO_CHECK
from pipeweb.courses.models import Course, Role
from pipeweb.labs.creating import create_lab
from pipeweb.labs.models import Lab
from pipeweb.lti import launches, linking, staff
from pipeweb.lti.client import registration_of
from pipeweb.lti.frames import OPEN_AGAIN, LaunchError, launch_page
from pipeweb.lti.gradebook import line_item_for
from pipeweb.lti.message import LAB_PARAMETER, as_list
from pipeweb.lti.models import CourseLink, Launch
from pipeweb.lti.tool import launch_url, site_url
from pipeweb.site.ids import whole_number

_ITEMS = "https://purl.imsglobal.org/spec/lti-dl/claim/content_items"


def lab_choices(course: Course) -> dict[str, Any]:
    """The context of lti/lab_choice.html."""
    presets = [(key, rig, SIZES_TO_CHECK.get(key)) for key, rig in PRESETS.items()]
    return {"course": course, "labs": list(course.labs.all()), "presets": presets}


def chosen_lab(course: Course, posted: QueryDict) -> Lab | None:
    choice = posted.get("lab", "")
    if choice in PRESETS:
        return create_lab(course, PRESETS[choice], posted.get("results_policy"))
    return course.labs.filter(pk=whole_number(choice)).first()


def _ready_link(launch: Launch) -> CourseLink | None:
    """None until the instructor has an account and the course is linked, which is done in a window."""
    user, link = staff.known_user(launch), linking.find_link(launch)
    if not (user and link):
        return None
    post = staff.give_post(link, launch.verified, user)
    if post is None or post.role != Role.INSTRUCTOR:
        cause = f"Only an instructor can add a lab to the course, and you are not one of {link.course} in Pipeweb."
        raise LaunchError(cause, "Ask its instructor to do it, or to make you one on the course's Staff tab.", 403)
    return link


def picker(request: HttpRequest, launch: Launch, ticket: str, *, is_doubtful: bool = False) -> HttpResponse:
    if link := _ready_link(launch):
        return launch_page(request, launch, "lti/pick.html", ticket=ticket, **lab_choices(link.course))
    return launch_page(request, launch, "lti/set_up_first.html", ticket=ticket, is_doubtful=is_doubtful)


def _item(request: HttpRequest, launch: Launch, lab: Lab, is_graded: bool) -> dict[str, object]:
    resource = DeepLinkResource().set_title(lab.name).set_url(launch_url(site_url(request)))
    resource.set_custom_params({LAB_PARAMETER: str(lab.pk)})
    if is_graded:
        resource.set_lineitem(line_item_for(lab))
    may_open_window = "window" in as_list(launch.verified.deep_linking.get("accept_presentation_document_targets"))
    return resource.to_dict() | ({"window": {"targetName": "_blank"}} if may_open_window else {})


def _signed_answer(launch: Launch, items: list[dict[str, object]]) -> str:
    message = launch.verified
    deep_link = DeepLink(registration_of(launch.platform), message.deployment, cast(Any, message.deep_linking))
    claims = deep_link.get_message_jwt([]) | {_ITEMS: items}
    given = {name: value for name, value in claims.items() if value is not None}
    return str(deep_link.encode_jwt(given))  # type: ignore[no-untyped-call]


@login_not_required
@csrf_exempt
@transaction.atomic
def pick(request: HttpRequest) -> HttpResponse:
    ticket = request.POST.get("ticket", "")
    launch = launches.with_ticket(ticket)
    if not launch.verified.deep_linking:
        raise LaunchError("This launch did not ask for a lab to be picked.", OPEN_AGAIN, 403)
    link, is_cancelled = _ready_link(launch), "cancel" in request.POST
    lab = chosen_lab(link.course, request.POST) if link and not is_cancelled else None
    if not (lab or is_cancelled):
        return picker(request, launch, ticket, is_doubtful="is_doubtful" in request.POST)
    answer = request.POST.get("column")
    is_graded = launch.verified.deep_linking.get("accept_lineitem") not in (False, "false") and answer != "none"
    if link and lab and is_graded:
        # The LMS does not say whether this assignment is new. Guessing would add a column, or make Moodle delete one.
        column = link.columns.filter(lab=lab).order_by("is_paused").first()
        if answer == "replace":
            link.columns.filter(lab=lab).delete()
        elif column and answer != "same":
            return launch_page(request, launch, "lti/pick_column.html", ticket=ticket, column=column)
        linking.await_column(link, lab, with_assignment=True)
    launches.end(launch)
    token = _signed_answer(launch, [_item(request, launch, lab, is_graded)] if lab else [])
    return launch_page(request, launch, "lti/picked.html", token=token, lab=lab)
