from django.db import connection
from django.test.utils import CaptureQueriesContext

from pipeweb.reports.classwide import pages
from tests.reports.classes import Bench, comparison, drawn, page
from tests.reports.result_pages import rows


def test_the_class_is_read_from_the_result_tables(cast):
    cast.fill(Bench().texts())
    with CaptureQueriesContext(connection) as queries:
        assert drawn(page(cast.instructor, cast.lab)) == {cast.sheet.pk}
        assert comparison(cast.instructor, cast.lab).json()["pipes"][0]["k"] is not None
    assert not any("results_json" in query["sql"] for query in queries)


def test_a_large_class_is_shown_in_part_until_asked(cast, monkeypatch):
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
    assert part.context["groups"][0]["member"].id == wild.pk
    assert [row[:5] for row in rows(part.text, "pooled")] == [row[:5] for row in rows(whole.text, "pooled")]
    assert wild.pk in drawn(page(cast.instructor, cast.lab, f"?pick={wild.pk}")) - drawn(part)
    assert ("readings agree" in part.text, f"/labs/{cast.lab.pk}/class/matches/" in part.text) == (False, True)
    assert "81 of 81 readings agree" in page(cast.instructor, cast.lab, "matches/").text
