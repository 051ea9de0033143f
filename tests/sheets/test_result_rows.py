"""The result tables hold what the result JSON holds."""

from dataclasses import fields

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analysis import SMALL_BORE, THREE_PIPE
from analysis.reduction import results
from analysis.reduction.method import LossMethod
from pipeweb.courses.actors import Actor
from pipeweb.sheets import models, result_rows, service, storing
from pipeweb.sheets.queries import stored_cells
from pipeweb.sheets.redaction import redact_sheets
from tests.known import fittings_case, small_bore_texts, three_pipe_texts
from tests.sheets.rows import assert_rows_agree


def test_runs_can_be_queried(cast):
    cast.fill(three_pipe_texts())
    fast = [run for run in cast.sheet.results.runs if run.reynolds > 15_000]
    assert 0 < len(fast) < 9
    assert [run.key for run in models.Run.objects.filter(reynolds__gt=15_000)] == [run.key for run in fast]
    tap = models.TapReading.objects.get(run__sheet=cast.sheet, run__key="p1s1r1", tap=1)
    assert tap.head == pytest.approx(float(three_pipe_texts()["p1s1r1.h1"]) * 0.0254)
    assert tap.pressure == pytest.approx(998 * 9.80665 * tap.head, rel=2e-3)


@pytest.mark.parametrize(
    ("result", "model"),
    [
        (results.RunResult, models.Run),
        (results.PipeResult, models.PipeResult),
        (results.SpanResult, models.RunSpan),
        (results.PipeSpanResult, models.PipeSpan),
    ],
)
def test_every_result_has_a_column(result, model):
    in_other_tables = {"positions", "heads", "spans"}
    assert {one.name for one in fields(result)} - in_other_tables <= {one.name for one in model._meta.fields}


def test_a_save_writes_only_the_rows_that_changed(cast):
    cast.fill(three_pipe_texts())
    models.Run.objects.update(power=-1)
    models.TapReading.objects.update(pressure=-1)
    cast.fill({"p2s1r1.fit": "neither"})
    assert {run.pipe_number for run in models.Run.objects.exclude(power=-1)} == {2}
    cast.fill({"p2s1r1.h3": "20"})
    assert [(tap.run.key, tap.tap) for tap in models.TapReading.objects.exclude(pressure=-1)] == [("p2s1r1", 3)]
    with CaptureQueriesContext(connection) as queries:
        storing.recompute([models.Sheet.objects.get(pk=cast.sheet.pk)])
    assert not [query for query in queries if query["sql"].startswith(("INSERT", "DELETE"))]


def test_rows_are_stored_with_the_reading_or_not_at_all(cast, monkeypatch):
    monkeypatch.setattr(result_rows._PIPES, "write", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        service.save_edits(Actor(group=cast.group), cast.sheet, [service.NewEdit("p1s1r1.h1", "30", 0)])
    cast.sheet.refresh_from_db()
    assert cast.sheet.texts() == {}
    assert_rows_agree(cast.sheet)


def test_redacting_reaches_reasons_in_cells_history_results_and_rows(cast):
    cast.fill(three_pipe_texts() | {"p1s1r1.left_out": "La spilt it"})
    cast.fill({"p1s1r1.left_out": "La knocked the hose"})
    service.set_locked(cast.sheet.pk, True)
    redact_sheets(cast.sheet.lab.sheets.all(), lambda text, _: text.replace("La", "[erased]"))
    cast.sheet.refresh_from_db()
    run = cast.sheet.results.runs[0]
    assert (run.pipe, run.left_out) == ("Large PVC", "[erased] knocked the hose")
    assert cast.sheet.texts()["p1s1r1.left_out"] == run.left_out
    assert not any("La" in edit.text + edit.old_text for edit in cast.sheet.edits.all())
    assert_rows_agree(cast.sheet)


def steps(texts, decisions):
    cell = st.sampled_from([*texts, *decisions])
    return st.lists(
        st.one_of(
            st.tuples(st.just("type"), cell, st.sampled_from(["", "0", "3", "12.5", "1e300", "oops"])),
            st.tuples(st.just("import"), st.integers(0, len(texts)).map(lambda n: dict([*texts.items()][n:]))),
            st.tuples(st.just("method"), st.sampled_from(LossMethod)),
            st.tuples(st.just("lock"), st.booleans()),
            st.tuples(st.just("accept")),
        ),
        max_size=8,
    ).map(lambda steps: [("import", texts), *steps])


def take(step, sheet, cast):
    actor = Actor(user=cast.instructor)
    match step:
        case "type", cell, text:
            version = stored_cells(sheet.pk).get(cell, ("", 0))[1]
            # `sheet` is out of date on purpose, as a request's can be.
            service.save_edits(actor, sheet, [service.NewEdit(cell, text, version)])
        case "import", texts if not sheet.lab.sheets.get(pk=sheet.pk).locked:
            service.write_cells(actor, sheet.pk, texts, models.Source.IMPORTED)
        case "method", k_method:
            sheet.lab.k_method = k_method
            sheet.lab.save()
        case "lock", locked:
            service.set_locked(sheet.pk, locked)
        case ("accept",):
            service.decide_pending(actor, sheet.pk, [edit.uuid for edit in sheet.edits.all()], accept=True)


DECISIONS = ["p1s1r1.removed", "p1s1r1.left_out", "p1s1r1.setting"] * 6
CASES = {
    "three-pipe": lambda: (THREE_PIPE, three_pipe_texts()),
    "small-bore": lambda: (SMALL_BORE, small_bore_texts()),
    "valve": lambda: fittings_case("valve"),
}


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_rows_and_json_agree_after_any_sequence_of_changes(cast, name, data):
    with transaction.atomic():
        rig, texts = CASES[name]()
        lab = cast.add_lab(rig)
        sheet = lab.sheets.get(group=cast.group)
        assert_rows_agree(sheet)
        for step in data.draw(steps(texts, DECISIONS)):
            take(step, sheet, cast)
            assert_rows_agree(lab.sheets.get(pk=sheet.pk))
        transaction.set_rollback(True)
