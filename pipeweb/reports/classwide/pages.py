"""What the class page shows to staff, and to a group."""

from collections.abc import Iterable, Sequence

from django.http import HttpRequest

from analysis.figures.classwide.group_traces import Plotted
from analysis.rigs.rig import UnitSystem
from pipeweb.courses.actors import Actor, actor_of
from pipeweb.labs.models import Lab
from pipeweb.reports.classwide import tables
from pipeweb.reports.classwide.faults import faults_context, own_faults
from pipeweb.reports.classwide.loading import Class, evenly_spread, load_classes
from pipeweb.reports.classwide.matches import matches_of
from pipeweb.reports.classwide.plots import figures_context
from pipeweb.reports.classwide.terms import earlier_labs, on_the_same_bench, other_rigs
from pipeweb.reports.models import LeftOut
from pipeweb.site.unit_choice import wants_four_digits

# More groups than this make a plot no clearer and a table no easier to read. A larger class has only some of its
# groups drawn and listed, until all are asked for.
MOST_GROUPS_SHOWN = 120
DRAWN_OF_A_LARGE_CLASS, LISTED_OF_A_LARGE_CLASS = 60, 30
# The search for matches reads every reading of every term. Among more sheets than this, it waits to be asked for.
MOST_SHEETS_SEARCHED = 300
# This many fix a tap's offset to about a tenth of the heights' scatter, and fitting every run of more is slow.
_MOST_GROUPS_SURVEYED = 120
_MOST_MATCHES_LISTED = 200


def _chosen(request: HttpRequest, name: str, ids: Iterable[int | None]) -> int | None:
    return next((pk for pk in ids if pk and str(pk) == request.GET.get(name)), None)


def _sample(whole: Class, places: Sequence[int], most: int, picked: int | None) -> list[int]:
    """The groups that have results. If there are more than `most`: some from every section, and the picked one."""
    drawn = [place for place in places if whole.with_results[place]]
    if len(drawn) > most:
        drawn = evenly_spread(drawn, DRAWN_OF_A_LARGE_CLASS)
    return drawn if picked is None or picked in drawn else [*drawn, picked]


def _listed(whole: Class, places: Sequence[int], most: int, picked: int | None) -> list[int]:
    """If there are more than `most`: the picked group, outliers, groups with faults of their own, then the rest."""

    def urgency(place: int) -> tuple[bool, bool, int]:
        faults = own_faults(whole.part_of(place)[0], whole.sheets[place])
        return place == picked, bool(tables.outliers_of(whole, place)), faults

    return list(places) if len(places) <= most else sorted(places, key=urgency, reverse=True)[:LISTED_OF_A_LARGE_CLASS]


def matches_context(whole: Class, earlier: Sequence[Class]) -> dict[str, object]:
    matches = matches_of(whole, earlier)
    return {"searched": True, "matches": matches[:_MOST_MATCHES_LISTED], "match_count": len(matches)}


def staff_context(request: HttpRequest, lab: Lab, units: UnitSystem) -> dict[str, object]:
    """A section or a group in the address that the viewer does not teach is ignored."""
    wants_all = request.GET.get("groups") == "all"
    most_surveyed = None if wants_all else _MOST_GROUPS_SURVEYED
    everyone, *earlier = load_classes(actor_of(request), lab, earlier_labs(lab), most_surveyed=most_surveyed)
    bench_id, four_digits = _chosen(request, "bench", everyone.parts), wants_four_digits(request)
    whole = everyone.parts[bench_id] if bench_id else everyone
    section_id = _chosen(request, "section", everyone.sections)
    places = [place for place, member in enumerate(whole.members) if section_id in (None, member.section_id)]
    known = {whole.members[place].id: place for place in places if whole.members[place].known}
    picked = known.get(_chosen(request, "pick", known) or 0)
    most = len(places) if wants_all else MOST_GROUPS_SHOWN
    shown = whole.to_plot(_sample(whole, places, most, picked))
    left_out = LeftOut.objects.filter(sheet__lab=lab, sheet__group__section__in=everyone.sections).order_by("sheet_id")
    context = {
        "whole": whole,
        "everyone": everyone,
        "bench_id": bench_id,
        "section_id": section_id,
        "section": everyone.sections.get(section_id or 0),
        "picked": None if picked is None else shown[picked],
        "group_count": len(places),
        "with_results": int(whole.with_results[places].sum()),
        "restated": sum(whole.members[place].restated for place in places),
        "members": [whole.members[place] for place in known.values()],
        "headings": tables.headings(whole, units),
        "groups": tables.group_rows(whole, _listed(whole, list(known.values()), most, picked), units, four_digits),
        "outliers": sum(
            bool(tables.outliers_of(whole, at)) and not whole.members[at].left_out for at in known.values()
        ),
        "bench_rows": tables.bench_rows(whole, units, four_digits),
        "left_out": list(left_out.select_related("sheet__group__section", "by").defer("sheet__results_json")),
        **faults_context(whole, name_bench=everyone.has_several_benches),
        **figures_context(whole, shown, section_id, None if picked is None else shown[picked], units, four_digits),
    }
    if not whole.has_several_benches:
        terms = on_the_same_bench(whole, earlier) if bench_id else earlier
        context["section_rows"] = tables.section_rows(whole, units, four_digits)
        context["term_rows"] = tables.term_rows(whole, terms, units, four_digits)
        context["other_rigs"] = other_rigs(lab, terms)
    if sum(int(one.with_results.sum()) for one in (everyone, *earlier)) <= MOST_SHEETS_SEARCHED:
        context |= matches_context(everyone, earlier)
    return context


def group_context(actor: Actor, lab: Lab, units: UnitSystem, four_digits: bool = False) -> dict[str, object]:
    """The groups of its own bench. Only staff may know who is left out of the pool, so such a group is not drawn."""
    [everyone] = load_classes(actor, lab)
    whole, place = everyone.part_of(next(at for at, member in enumerate(everyone.members) if member.known))
    if everyone.has_several_benches and whole.bench is None:
        whole, place = everyone, everyone.members.index(next(member for member in everyone.members if member.known))
    places = [at for at, member in enumerate(whole.members) if member.known or not member.left_out]
    sheets = whole.with_heads(_sample(whole, places, MOST_GROUPS_SHOWN, place))
    shown = {at: Plotted(sheet) for at, sheet in sheets.items()}
    own = shown[place] = Plotted(sheets[place], whole.members[place].id, "Your group")
    context = {"whole": whole, "everyone": everyone, "own": own, "with_results": int(whole.with_results[places].sum())}
    context["restated"] = whole.members[place].restated
    return context | figures_context(whole, shown, None, own, units, four_digits)
