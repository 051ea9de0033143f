"""Jobs on a class that is too large for one transaction."""

from contextlib import suppress

import pytest
from django.db import OperationalError, connection, transaction

from analysis.rigs.presets import THREE_PIPE
from pipeweb.courses import structure
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Course
from pipeweb.sheets import catching_up, service, storing, waiting_imports
from pipeweb.sheets.importing import whole_class
from pipeweb.sheets.models import Edit, Reading, Run, Sheet, Status, WaitingImport
from pipeweb.sheets.upkeep import bring_up_to_date
from tests.cast import Cast, client_for
from tests.corrections import CORRECTED, STATED, correct, results_on
from tests.known import assert_gives
from tests.sheets.rows import assert_rows_agree
from tests.sheets.test_importing_classes import carried, class_file

GROUPS = 5
RUN = {"temperature": "18", "p1s1r1.flow": "0.2 L/s", "p1s1r1.h1": "400 mm", "p1s1r1.h2": "350 mm"}


class KilledError(BaseException):
    """Stands for the end of the process: nothing handles it."""


@pytest.fixture
def cast(transactional_db, monkeypatch):
    monkeypatch.setattr(catching_up, "SHEETS_IN_A_TURN", 2)
    monkeypatch.setattr(catching_up, "BLANK_SHEETS_IN_A_TURN", 2)
    cast = Cast()
    cast.other_group.delete()
    structure.add_groups(cast.section, GROUPS - 1)
    return cast


def stop(monkeypatch, name, after, error=KilledError):
    """The function of `waiting_imports` or `storing` fails once it has been called so many times."""
    module = storing if name == "recompute" else waiting_imports
    real, left = getattr(module, name), iter(range(after))

    def failing(*args):
        if next(left, None) is None:
            monkeypatch.setattr(module, name, real)
            raise error
        return real(*args)

    monkeypatch.setattr(module, name, failing)


def import_class(cast, term=""):
    client, url = client_for(cast.instructor), f"/labs/{cast.lab.pk}/import/"
    preview = client.post(url, {"files": [class_file(*map(str, range(1, GROUPS + 1)))], "term": term})
    with suppress(KilledError):
        return client.post(url, carried(preview))


def assert_imported(lab):
    assert lab.sheets.count() == GROUPS
    for sheet in lab.sheets.all():
        assert_gives(sheet.results.to_json(), "three-pipe")
        assert_rows_agree(sheet)
        assert sheet.edits.count() == sheet.readings.count()
    assert not WaitingImport.objects.exists()


def filled_lab(cast):
    lab = cast.add_lab(STATED)
    for sheet in lab.sheets.all():
        cast.fill(RUN, sheet)
    return lab


@pytest.mark.parametrize("term", ["", "Fall 2024"])
def test_an_import_that_fails_before_it_is_committed_leaves_nothing(cast, monkeypatch, term):
    def fail(_):
        raise OperationalError

    monkeypatch.setattr(whole_class, "catch_up_soon", fail)
    assert import_class(cast, term).status_code == 503
    assert [model.objects.count() for model in (WaitingImport, Reading, Sheet, Course)] == [0, 0, GROUPS, 2]


@pytest.mark.parametrize("step", ["write_waiting_imports", "recompute"])
def test_the_class_page_finishes_an_import_that_was_killed(cast, monkeypatch, step):
    stop(monkeypatch, step, after=1)
    assert import_class(cast, "Fall 2024") is None
    assert client_for(cast.instructor).get(f"/labs/{cast.lab.pk}/class/").status_code == 200
    assert_imported(Course.objects.get(term="Fall 2024").labs.get())


def test_a_start_finishes_an_import_that_was_killed(cast, monkeypatch):
    stop(monkeypatch, "write_waiting_imports", after=1)
    import_class(cast)
    assert WaitingImport.objects.count() == GROUPS - 2
    bring_up_to_date(cast.lab)
    assert_imported(cast.lab)


def test_a_committed_import_is_not_reported_as_failed(cast, monkeypatch):
    stop(monkeypatch, "recompute", after=1, error=OperationalError)
    assert import_class(cast).status_code == 302


def test_a_tablet_gets_its_part_of_an_import_that_was_killed(cast, monkeypatch):
    stop(monkeypatch, "write_waiting_imports", after=0)
    import_class(cast)
    assert_gives(client_for(cast.group).get(f"/api/v1/sheets/{cast.sheet.pk}/").json()["results"], "three-pipe")


def test_a_reading_that_overtakes_an_import_is_kept(cast, monkeypatch):
    stop(monkeypatch, "write_waiting_imports", after=0)
    import_class(cast)
    cast.fill({"p1s1r1.h1": "31"})
    catching_up.catch_up(cast.lab)
    assert cast.sheet.texts()["p1s1r1.h1"] == "31"
    assert list(Edit.objects.filter(pending=True).values_list("cell", "status")) == [("p1s1r1.h1", Status.CONFLICT)]


def test_one_cell_that_changed_meanwhile_refuses_the_whole_import(cast):
    sheets = list(cast.lab.sheets.all())
    cast.fill({"temperature": "19"}, cast.lab.sheets.last())
    with pytest.raises(service.RefusedError), transaction.atomic():
        waiting_imports.queue_imports(cast.instructor, 1, {sheet: {"temperature": ("20", 0)} for sheet in sheets})
    assert not WaitingImport.objects.exists()


def test_a_download_has_every_group_on_the_rig_whose_correction_was_killed(cast, monkeypatch):
    lab, client = filled_lab(cast), client_for(cast.instructor)
    stop(monkeypatch, "recompute", after=1)
    with pytest.raises(KilledError):
        correct(lab)
    assert lab.sheets.filter(rig_version=1).count() == GROUPS - 2
    rows = client.get(f"/labs/{lab.pk}/files/pipes.csv").text.splitlines()[1:]
    assert [row.split(",")[3] for row in rows] == ["16"] * GROUPS


def test_a_sheet_that_is_behind_is_submitted_on_the_corrected_rig(cast, monkeypatch):
    lab = filled_lab(cast)
    stop(monkeypatch, "recompute", after=0)
    with pytest.raises(KilledError):
        correct(lab)
    sheet = service.set_locked(lab.sheets.first().pk, True)
    assert (sheet.rig, sheet.results) == (CORRECTED, results_on(CORRECTED, sheet))


def test_a_stale_recomputation_does_not_undo_a_save(cast):
    lab = filled_lab(cast)
    read_before = list(lab.sheets.all())
    saved = service.write_cells(Actor(group=cast.group), read_before[0].pk, {"p1s1r1.h2": "300 mm"})
    storing.recompute(read_before)
    assert lab.sheets.first().revision == saved.revision


def test_a_killed_deletion_leaves_the_course_whole(cast):
    import_class(cast, "Fall 2024")
    lab = Course.objects.get(term="Fall 2024").labs.get()
    catching_up.drop_result_rows(lab.sheets.all())
    client_for(cast.instructor).get(f"/labs/{lab.pk}/class/")
    assert_imported(lab)


def test_imported_sheets_are_judged_against_each_other(cast):
    import_class(cast)
    assert all('"sheets":4' in sheet.baseline_json for sheet in cast.lab.sheets.all())


JOBS = {
    "import": import_class,
    "earlier term": lambda cast: import_class(cast, "Fall 2024"),
    "correction": lambda cast: correct(filled_lab(cast)),
    "new lab": lambda cast: cast.add_lab(THREE_PIPE),
    "copy": lambda cast: structure.copy_course(cast.course, cast.instructor, "Copy", "Next", with_staff=False),
}


@pytest.mark.parametrize("job", JOBS)
def test_no_transaction_writes_the_readings_or_results_of_more_than_a_turn(cast, monkeypatch, job):
    def stored():
        return set(Run.objects.values_list("sheet", "pk", "reynolds")) | set(Reading.objects.values_list("sheet", "pk"))

    def commit(real=connection.commit):
        now = stored()
        sizes.append(len({row[0] for row in now - seen}))
        seen.update(now)
        real()

    sizes, seen = [], stored()
    monkeypatch.setattr(connection, "commit", commit)
    JOBS[job](cast)
    assert max(sizes) == 2
