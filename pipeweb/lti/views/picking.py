"""Deep Linking: the instructor picks a lab in the LMS's frame."""

from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt

from pipeweb.courses.models import Role
from pipeweb.lti import deep_links, lab_choice, launches, linking, staff
from pipeweb.lti.frames import OPEN_AGAIN, LaunchError, launch_page
from pipeweb.lti.models import CourseLink, Launch
from pipeweb.lti.tool import launch_url, site_url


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
        return launch_page(request, launch, "lti/pick.html", ticket=ticket, **lab_choice.choices(link.course))
    return launch_page(request, launch, "lti/set_up_first.html", ticket=ticket, is_doubtful=is_doubtful)


@login_not_required
@csrf_exempt
@transaction.atomic
def pick(request: HttpRequest) -> HttpResponse:
    ticket = request.POST.get("ticket", "")
    launch = launches.with_ticket(ticket)
    if not launch.verified.deep_linking:
        raise LaunchError("This launch did not ask for a lab to be picked.", OPEN_AGAIN, 403)
    link, is_cancelled = _ready_link(launch), "cancel" in request.POST
    lab = lab_choice.chosen_lab(link.course, request.POST) if link and not is_cancelled else None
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
    token = deep_links.response_token(launch, lab, launch_url(site_url(request)), is_graded=is_graded)
    return launch_page(request, launch, "lti/picked.html", token=token, lab=lab)
