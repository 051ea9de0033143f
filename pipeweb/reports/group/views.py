from dataclasses import replace

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from analysis.figures.moody import slider_lines
from analysis.figures.overlay import overlay_figure
from analysis.pipeline import budget
from analysis.reduction.results import PipeResult
from analysis.reduction.working import show_working
from analysis.sheets.assemble import assemble
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.memo_items import is_supplied
from pipeweb.reports.group.calculator_link import calculator_url
from pipeweb.reports.group.fits import FitsForm
from pipeweb.reports.group.limits import limits_table
from pipeweb.reports.group.methods import methods_table
from pipeweb.reports.group.plots import plots_of
from pipeweb.reports.group.readings import raw_readings
from pipeweb.reports.group.remarks import omissions, remarks_on
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.tables import tables_of
from pipeweb.review.memo_text import memo_text
from pipeweb.review.sign_off import cells_changed_since_sign_off
from pipeweb.review.submitting import work_of
from pipeweb.sheets import service
from pipeweb.sheets.access import get_sheet, readings_only, results_held_back
from pipeweb.sheets.computing import analysis_digest
from pipeweb.site.unit_choice import chosen_units, wants_four_digits


class _Page:
    """What every page here starts from. Nothing may be worked out from `readings` while results are `held_back`."""

    def __init__(self, request: HttpRequest, pk: int) -> None:
        self.request, self.sheet = request, get_sheet(request, pk)
        self.held_back = results_held_back(actor_of(request), self.sheet)
        work = self.work = work_of(self.sheet)
        results = readings_only(work.results) if self.held_back else work.results
        self.subject = Subject(results, work.rig, chosen_units(request, work.rig.display), wants_four_digits(request))
        self.readings = assemble(work.rig, work.texts, warn=False)

    def about_readings(self) -> dict[str, object]:
        """The readings, the remarks on them and what was left out, which the results page and the memo both give."""
        subject, readings = self.subject, self.readings
        raw = raw_readings(subject, readings) if subject.runs and not self.held_back else None
        return {"raw": raw, "remarks": remarks_on(subject, subject.results.runs), "omitted": list(omissions(readings))}

    def render(self, template: str, context: dict[str, object]) -> HttpResponse:
        sheet, subject = self.sheet, self.subject
        outdated = sheet.locked and sheet.analysed_with != analysis_digest(sheet.rig, sheet.method)
        shared = {"sheet": sheet, "subject": subject, "units": subject.units, "rig_version": self.work.rig_version}
        return render(self.request, template, shared | {"held_back": self.held_back, "outdated": outdated} | context)


@open_to_groups
@require_safe
def results(request: HttpRequest, pk: int) -> HttpResponse:
    page = _Page(request, pk)
    subject, readings, context = page.subject, page.readings, page.about_readings()
    if not page.held_back:
        context |= {
            "runs": [(run, subject.name_of(run), calculator_url(subject, run)) for run in subject.runs],
            "methods": methods_table(subject, readings),
            "limits": limits_table(subject, budget(readings, subject.results.method)),
            "fits": FitsForm(subject) if subject.studies_gradient else None,
        }
    return page.render("reports/group/results.html", context)


@open_to_groups
@require_safe
def by_eye(request: HttpRequest, pk: int) -> HttpResponse:
    """The entry page leads here, so that a group fits e/D before it sees the fitted one."""
    page = _Page(request, pk)
    results, rig = page.subject.results, page.subject.rig
    fitted = page.subject.fits_roughness and overlay_figure(results, rig)
    if not fitted:
        return redirect("sheet-results", pk)
    unfitted = replace(results, pipes=tuple(PipeResult(pipe.pipe) for pipe in results.pipes))
    lines = slider_lines() | {"fitted": fitted}
    return page.render("reports/group/by_eye.html", {"figure": overlay_figure(unfitted, rig), "curves": lines})


@open_to_groups
@require_safe
def working(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    page = _Page(request, pk)
    subject, method = page.subject, page.subject.results.method
    run = next((run for run in subject.results.runs if run.key == key), None)
    if run is None or all(key != typed.key for typed in page.readings.runs):
        raise Http404("This sheet has no such run.")
    context: dict[str, object] = {"run": run, "name": subject.name_of(run), "remarks": remarks_on(subject, (run,))}
    if not page.held_back:
        context |= {
            # A span may stay blank in a run, so one result is enough.
            "is_finished": run.friction_factor or any(span.has_result for span in run.spans),
            "steps": show_working(page.readings, key, method, subject.units),
            "limits": limits_table(subject, budget(page.readings, method), run),
            "calculator": calculator_url(subject, run),
            "runs": [(other.key, subject.name_of(other)) for other in subject.runs],
        }
    return page.render("reports/group/working.html", context)


@open_to_groups
@require_POST
def choose_fits(request: HttpRequest, pk: int) -> HttpResponse:
    page = _Page(request, pk)
    form = FitsForm(page.subject, request.POST)
    if page.held_back:
        messages.error(request, "The fits are held back with the other results, so nothing was changed.")
    elif not form.is_valid():
        messages.error(
            request, "Each run goes into the laminar fit, the turbulent fit or neither. Nothing was changed."
        )
    else:
        try:
            service.write_cells(actor_of(request), pk, form.texts())
            messages.success(request, "The fits use the runs that you chose.")
        except service.RefusedError as refusal:
            messages.error(request, str(refusal))
    return redirect("sheet-results", pk)


@open_to_groups
@require_safe
def memo(request: HttpRequest, pk: int) -> HttpResponse:
    page = _Page(request, pk)
    words = memo_text(page.sheet)
    context: dict[str, object] = {
        "submission": page.work.submission,
        "words": words,
        "plots": [plot for plot in plots_of(page.subject) if is_supplied(words.choices, "figure", plot.id)],
        "tables": [table for table in tables_of(page.subject) if is_supplied(words.choices, "table", table.id)],
        "signed": page.sheet.sign_offs.select_related("user").last(),
        "changed": cells_changed_since_sign_off([pk])[pk],
    }
    return page.render("reports/group/memo.html", context | page.about_readings())
