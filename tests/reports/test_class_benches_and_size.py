"""The class page on several benches, in a large class, and beside a group's own page."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.rigs.presets import THREE_PIPE
from pipeweb.labs.models import ClassVisibility
from pipeweb.reports.classwide import pages
from tests.reports.classes import Bench, comparison, figures_in, page
from tests.reports.result_pages import page_of, rows, words


def drawn(response):
    traces = figures_in(response)["moody"]["data"]
    return {owner for trace in traces for owner in trace.get("customdata", ())}


def test_a_result_reads_the_same_on_the_class_page_and_the_groups_own(cast):
    bench = Bench()
    cast.fill(bench.texts())
    bench.add_group(cast, "Alder")
    for query, digits in (("", 2), ("?digits=4", 4)):
        own = [
            text for row in rows(page_of(cast.group, cast.sheet, f"results/{query}"), "pipes")[1:] for text in row[1:]
        ]
        response = page(cast.instructor, cast.lab, query)
        assert rows(response.text, "groups")[2][3:] == own
        assert all(f"Group 1, Monday: {text}</title>" in response.text for text in own)
        roughness = cast.sheet.results.pipes[2].relative_roughness
        assert float(own[6].split()[0]) == float(f"{roughness:.{digits}g}")


def test_the_class_is_read_from_the_result_tables(cast):
    cast.fill(Bench().texts())
    with CaptureQueriesContext(connection) as queries:
        assert drawn(page(cast.instructor, cast.lab)) == {cast.sheet.pk}
        assert comparison(cast.instructor, cast.lab).json()["pipes"][0]["k"] is not None
    assert not any("results_json" in query["sql"] for query in queries)


def test_outliers_faults_and_pools_go_by_bench(cast):
    lab = cast.add_lab(THREE_PIPE, class_visibility=ClassVisibility.ALWAYS)
    door, window = lab.benches.get(), lab.benches.create(name="Window")
    usual, other = Bench(scatter=0.005, k=0.2), Bench(seed=2, scatter=0.005, k=2.0)
    other.true = other.true.with_tap_bias(1, 4, 0.08)
    for bench, row, names in ((usual, door, "ABCD"), (other, window, "EFG")):
        sheets = [bench.add_group(cast, name, texts=bench.texts() | {"bench": str(row.pk)}, lab=lab) for name in names]
    body = comparison(cast.instructor, lab).json()
    assert [group["outliers"] for group in body["groups"]] == [[]] * 9
    assert [(fault["bench"], fault["pipe"], fault["taps"]) for fault in body["rig_faults"]] == [
        (window.pk, "Large PVC", [4])
    ]
    assert [(one["name"], round(one["pipes"][1]["k"])) for one in body["benches"]] == [(door.name, 0), ("Window", 2)]
    everyone = page(cast.instructor, lab)
    assert (len(drawn(everyone)), "Window, Large PVC, tap 4" in words(everyone.text)) == (7, True)
    assert drawn(page(cast.instructor, lab, f"?bench={window.pk}")) == {sheet.pk for sheet in sheets}
    assert "3 groups on Window have results" in words(page(sheets[0].group, lab).text)
    assert "Say which bench you used" in page(cast.group, lab).text


def test_a_large_class_is_pooled_whole_and_shown_in_part_until_asked(cast, monkeypatch):
    limits = {"MOST_GROUPS_SHOWN": 4, "DRAWN_OF_A_LARGE_CLASS": 2, "LISTED_OF_A_LARGE_CLASS": 3}
    for name, limit in (limits | {"MOST_SHEETS_SEARCHED": 2}).items():
        monkeypatch.setattr(pages, name, limit)
    bench = Bench(scatter=0.01)
    sheets = [bench.add_group(cast, name) for name in "ABC"]
    bench.add_group(cast, "Copy", texts=sheets[0].texts())
    wild = bench.add_group(cast, "Wild", texts=bench.texts() | {"tank.width": "5"})
    part, whole = (page(cast.instructor, cast.lab, query) for query in ("", "?groups=all"))
    assert [len(drawn(response)) for response in (part, whole)] == [2, 5]
    assert [len(response.context["groups"]) for response in (part, whole)] == [3, 7]
    assert part.context["groups"][0].member.id == wild.pk
    assert [row[:5] for row in rows(part.text, "pooled")] == [row[:5] for row in rows(whole.text, "pooled")]
    assert wild.pk in drawn(page(cast.instructor, cast.lab, f"?pick={wild.pk}")) - drawn(part)
    assert ("readings agree" in part.text, f"/labs/{cast.lab.pk}/class/matches/" in part.text) == (False, True)
    assert "81 of 81 readings agree" in page(cast.instructor, cast.lab, "matches/").text
