"""The requests to an LMS's gradebook (Assignment and Grade Services). A request that fails raises ServiceError."""

from collections.abc import Iterator
from typing import Annotated, Any, cast

import msgspec
import requests
from pylti1p3.assignments_grades import AssignmentsGradesService
from pylti1p3.grade import Grade
from pylti1p3.lineitem import LineItem, TLineItem
from pylti1p3.utils import add_param_to_url

from pipeweb.labs.models import Lab
from pipeweb.lti.client import Connector, ServiceError, service_errors
from pipeweb.lti.message import MAX_TITLE_LENGTH, MAX_URL_LENGTH, clean_text, exact_text
from pipeweb.lti.models import GradeColumn, Outcome, Score
from pipeweb.lti.tool import LINE_ITEM_SCOPE, READ_LINE_ITEM_SCOPE, RESULT_SCOPE, SCORE_SCOPE
from pipeweb.review.rubric import criteria_of
from pipeweb.review.sums import total_points

# Canvas would otherwise count every score as one of the student's attempts. Other systems ignore the field.
_NO_NEW_ATTEMPT = {"https://canvas.instructure.com/lti/submission": {"new_submission": False}}
_OPEN_THE_ASSIGNMENT = "Open this lab's assignment in the LMS once, or allow Pipeweb to manage gradebook columns there."
_RESULTS = "application/vnd.ims.lis.v2.resultcontainer+json"
# 409 is Moodle's answer to a timestamp that is not later than the grade's last change.
_TEMPORARY_STATUSES = (401, 408, 409, 429)
_Points = Annotated[float, msgspec.Meta(gt=-1e9, lt=1e9)]


class _Result(msgspec.Struct):
    user_id: str | int = msgspec.field(name="userId")
    score: _Points | None = msgspec.field(name="resultScore", default=None)
    maximum: _Points | None = msgspec.field(name="resultMaximum", default=None)


def _service(connector: Connector, scope: str, **urls: str) -> AssignmentsGradesService:
    return AssignmentsGradesService(connector, cast(Any, {"scope": [scope], **urls}))


def _resource_id(lab: Lab) -> str:
    return f"pipeweb-lab-{lab.pk}"


def line_item_for(lab: Lab) -> LineItem:
    item = LineItem().set_label(lab.name).set_resource_id(_resource_id(lab)).set_tag("grade")
    # A column must be worth something, even if the rubric is not.
    return item.set_score_maximum(float(total_points(criteria_of(lab)) or 1))


@service_errors()
def find_or_make_column(connector: Connector, column: GradeColumn) -> str:
    """The address of the lab's column. An LMS lists only the columns that belong to this tool."""
    link, lab = column.link, cast(Lab, column.lab)
    scope = next((scope for scope in (LINE_ITEM_SCOPE, READ_LINE_ITEM_SCOPE) if scope in link.scopes), None)
    if not (scope and link.line_items_url):
        raise ServiceError(f"The LMS has not said which column these grades go in. {_OPEN_THE_ASSIGNMENT}")
    service = _service(connector, scope, lineitems=link.line_items_url)
    of_other_labs = set(link.columns.exclude(lab=lab).exclude(lab=None).values_list("url", flat=True))
    items = [item for item in service.get_lineitems() if item["id"] not in of_other_labs]
    found = [item["id"] for item in items if item.get("resourceId") == _resource_id(lab)]
    # An LMS may not keep the resourceId that Deep Linking gave it.
    found = found or [item["id"] for item in items if item.get("label") == column.title]
    if len(found) > 1:
        raise ServiceError("The LMS has several columns for this lab. Open the right assignment in the LMS once.")
    if not found:
        _check_none_is_coming(column, items)
        if scope != LINE_ITEM_SCOPE:
            raise ServiceError(f"The LMS has no column for this lab. {_OPEN_THE_ASSIGNMENT}")
    if url := exact_text(found[0] if found else service.create_lineitem(line_item_for(lab)).get_id(), MAX_URL_LENGTH):
        return url
    raise ServiceError("The LMS gave no address for this lab's column.")


def _check_none_is_coming(column: GradeColumn, items: list[TLineItem]) -> None:
    """A column of Pipeweb's own would be the lab's second, if an assignment turns out to have one."""
    if column.comes_with_assignment:
        raise ServiceError(
            "The LMS has no column for this lab yet. Save its assignment there, and open it once. "
            "If it has no graded assignment, forget this column and let Pipeweb add one."
        )
    opened = set(column.link.columns.values_list("url", flat=True))
    of_labs = set(map(_resource_id, column.link.course.labs.all()))
    for item in items:
        if item.get("resourceLinkId") and item["id"] not in opened and item.get("resourceId") not in of_labs:
            label = clean_text(item.get("label"), MAX_TITLE_LENGTH)
            raise ServiceError(f"The assignment “{label}” may be this lab's. Open it in the LMS once, to settle that.")


def result_pages(connector: Connector, column: GradeColumn) -> Iterator[dict[str, tuple[float, float]]]:
    """What the column holds, as {subject: (points, out of)}. A student with no grade is left out."""
    if RESULT_SCOPE not in column.link.scopes:
        raise ServiceError(
            "The LMS does not let Pipeweb read its grades. Ask its administrator to allow the scope “result.readonly”, "
            "then open Pipeweb from the LMS and check again."
        )
    # Moodle's address of a column ends in `?type_id=`. The library also puts `/scores` before that.
    path, mark, query = column.url.partition("?")
    url = f"{path.rstrip('/')}/results{mark}{query}"
    # Canvas gives 10 a page unless it is asked. Moodle gives them all.
    if column.link.platform.product == "canvas":
        url = add_param_to_url(url, "limit", "100")
    with service_errors():
        for page in connector.get_paginated_data([RESULT_SCOPE], url, accept=_RESULTS):
            results = msgspec.convert(page["body"], list[_Result], strict=False)
            yield {str(each.user_id): (each.score, each.maximum or 1) for each in results if each.score is not None}


@service_errors()
def post_score(connector: Connector, column: GradeColumn, score: Score) -> None:
    grade = Grade().set_user_id(score.identity.subject).set_extra_claims(cast(Any, _NO_NEW_ATTEMPT))
    grade.set_timestamp(score.tried_at.isoformat(timespec="milliseconds"))
    if score.points is None or score.out_of is None:
        # A score with no points clears the grade in Canvas, so only a grade that Pipeweb sent is cleared this way.
        grade.set_activity_progress("Initialized").set_grading_progress("NotReady")
    else:
        # Moodle discards a score that is not FullyGraded, and Canvas refuses one that is negative or has no maximum.
        grade.set_activity_progress("Completed").set_grading_progress("FullyGraded")
        grade.set_score_given(float(score.points)).set_score_maximum(float(score.out_of))
    try:
        _service(connector, SCORE_SCOPE, lineitem=column.url).put_grade(grade)
    except requests.JSONDecodeError as error:
        # The standard asks for no body, so any will do, unless it is a sign-in or maintenance page.
        if "<html" in error.doc.lower():
            raise ServiceError("The LMS answered with a web page, and may not have taken the grade.") from error


def outcome_of(error: ServiceError, column: GradeColumn) -> tuple[Outcome, str]:
    """Canvas answers 400 to an older timestamp, and 422 for a non-student or an unpublished assignment."""
    is_moodle = column.link.platform.product == "moodle"
    if error.status == 422 and "unpublished" in str(error):
        return Outcome.FAILED, f"The assignment “{column}” is not published, so it takes no grades. Publish it."
    if is_moodle and error.status == 500:
        cause = f"Moodle answered 500, as it does when “{column}” or a grade in it is locked."
        return Outcome.FAILED, f"{cause} Unlock it in Moodle's gradebook."
    if is_moodle and error.status == 400:
        return Outcome.REFUSED, "Moodle answered 400, as it does for a non-editing teacher or a student who has left."
    is_temporary = error.status is None or error.status >= 500 or error.status in _TEMPORARY_STATUSES
    return Outcome.FAILED if is_temporary else Outcome.REFUSED, str(error)
