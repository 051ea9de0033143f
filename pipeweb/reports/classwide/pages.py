"""What the class page shows to staff, and to a group."""

from collections.abc import Iterable, Sequence

from django.http import HttpRequest

from analysis.classwide.sheets import ClassSheet
from analysis.classwide.spans import is_pooled_by_span
from analysis.figures.classwide.drawing import Plotted
from analysis.reduction.display import Notation
from pipeweb.courses.actors import Actor, actor_of
from pipeweb.labs.models import Lab
from pipeweb.reports.classwide import tables
from pipeweb.reports.classwide.faults import faults_context, own_faults
from pipeweb.reports.classwide.loading import Class, Member, evenly_spread, load_classes
from pipeweb.reports.classwide.matches import matches_context
from pipeweb.reports.classwide.plots import figures_context
from pipeweb.reports.classwide.terms import earlier_labs, on_the_same_bench, other_rigs
from pipeweb.reports.downloads.selection import Selection
from pipeweb.reports.models import LeftOut
from pipeweb.sheets.models import RunSpan, TapReading

# More groups than this make a plot no clearer and a table no easier to read. A larger class has only some of its
# groups drawn and listed, until all are asked for.
MOST_GROUPS_SHOWN = 120
DRAWN_OF_A_LARGE_CLASS, LISTED_OF_A_LARGE_CLASS = 60, 30
# The search for matches reads every reading of every term. Among more sheets than this, it waits to be asked for.
MOST_SHEETS_SEARCHED = 300
# This many fix a tap's offset to about a tenth of the heights' scatter, and fitting every run of more is slow.
_MOST_GROUPS_SURVEYED = 120


def _chosen(request: HttpRequest, name: str, ids: Iterable[int | None]) -> int | None:
    return next((pk for pk in ids if pk and str(pk) == request.GET.get(name)), None)


def _drawn(
    whole: Class, members: Sequence[Member], most: int, picked: int | None
) -> Iterable[tuple[Member, ClassSheet]]:
    """The groups that have results. If there are more than `most`: some from every section, and the picked one."""
    drawn = [member for member in members if member.sheet.has_results]
    if len(drawn) > most:
        drawn = evenly_spread(drawn, DRAWN_OF_A_LARGE_CLASS)
    drawn = [one for one in drawn if one.id != picked] + [one for one in members if one.id == picked]
    details = [TapReading, RunSpan] if any(map(is_pooled_by_span, whole.lab.rig.pipes)) else [TapReading]
    return zip(drawn, whole.runs_in_detail(drawn, details), strict=True)


def _listed(whole: Class, members: Sequence[Member], most: int, picked: int | None) -> Sequence[Member]:
    """If there are more than `most`: the picked group, outliers, groups with faults of their own, then the rest."""

    def urgency(member: Member) -> tuple[bool, bool, int]:
        return member.id == picked, bool(whole.outliers[member.id]), own_faults(whole, member)

    return members if len(members) <= most else sorted(members, key=urgency, reverse=True)[:LISTED_OF_A_LARGE_CLASS]


def staff_context(request: HttpRequest, lab: Lab, notation: Notation) -> dict[str, object]:
    """A section or a group in the address that the viewer does not teach is ignored."""
    actor, wants_all = actor_of(request), request.GET.get("groups") == "all"
    most_surveyed = None if wants_all else _MOST_GROUPS_SURVEYED
    everyone, *earlier = load_classes(actor, lab, earlier_labs(lab), most_surveyed=most_surveyed)
    bench_id, section_id = _chosen(request, "bench", everyone.parts), _chosen(request, "section", everyone.sections)
    whole = everyone.parts[bench_id] if bench_id else everyone
    members = [member for member in whole.members if section_id in (None, member.section_id)]
    known = [member for member in members if member.known]
    picked = _chosen(request, "pick", (member.id for member in known))
    most = len(members) if wants_all else MOST_GROUPS_SHOWN
    shown = {member.id: member.plotted(sheet) for member, sheet in _drawn(whole, members, most, picked)}
    left_out = LeftOut.objects.filter(sheet__lab=lab, sheet__group__section__in=everyone.sections).order_by("sheet_id")
    context = {
        "everyone": everyone,
        "selection": Selection(actor, lab, notation.system, section_id, bench_id),
        "section": everyone.sections.get(section_id or 0),
        "picked": picked,
        "group_count": len(members),
        "with_results": sum(member.sheet.has_results for member in members),
        "restated": sum(member.restated for member in members),
        "members": known,
        "headings": tables.headings(whole, notation),
        "groups": [tables.group_row(whole, member, notation) for member in _listed(whole, known, most, picked)],
        "outliers": sum(bool(whole.outliers[member.id]) for member in known if not member.left_out),
        "left_out": list(left_out.select_related("sheet__group__section", "by").defer("sheet__results_json")),
        **faults_context(whole),
        **figures_context(whole, shown, picked, section_id, notation),
    }
    if whole.has_several_benches:
        context["bench_rows"] = tables.bench_rows(whole, notation)
    else:
        terms = on_the_same_bench(whole, earlier) if bench_id else earlier
        context["section_rows"] = tables.section_rows(whole, notation)
        context["term_rows"] = tables.term_rows(whole, terms, notation)
        context["other_rigs"] = other_rigs(lab, terms)
    if sum(member.sheet.has_results for one in (everyone, *earlier) for member in one.members) <= MOST_SHEETS_SEARCHED:
        context |= matches_context(everyone, earlier)
    return context


def group_context(actor: Actor, lab: Lab, notation: Notation) -> dict[str, object]:
    """The groups of its own bench. Only staff may know who is left out of the pool, so such a group is not drawn."""
    [everyone] = load_classes(actor, lab)
    own = next(member for member in everyone.members if member.known)
    whole = everyone.part_of(own) if own.bench_id else everyone
    members = [member for member in whole.members if member.known or not member.left_out]
    shown = {
        one.id: Plotted(sheet, own.id, "Your group") if one is own else Plotted(sheet)
        for one, sheet in _drawn(whole, members, MOST_GROUPS_SHOWN, own.id)
    }
    context = {"everyone": everyone, "own": own, "with_results": sum(one.sheet.has_results for one in members)}
    return context | figures_context(whole, shown, own.id, None, notation)
