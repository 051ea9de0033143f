"""Each file in backups/ is a simulated class as a release stored it. They are never made again."""

import gzip
import json
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest
from django.apps import apps
from django.urls import reverse

from pipeweb.accounts.models import User
from pipeweb.labs.memo_items import choices_of
from pipeweb.labs.models import Lab
from pipeweb.ops.database import prepare_database
from pipeweb.review.grades import is_on_earlier_rubric
from pipeweb.review.models import AttachmentContent, Grade, KeptGrade, Submission
from pipeweb.review.own_numbers import tries_of
from pipeweb.review.points import points_text
from pipeweb.review.rubric import criteria_of
from pipeweb.sheets.models import Bench, Edit, PipeSpan, Reading, Run, Sheet
from tests.cast import client_for
from tests.server import pipeweb
from tests.sheets.rows import assert_rows_agree

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
BACKUPS = HERE / "backups"
SHEET_PAGES = ("", "history/", "results/", "review/", "memo/", "files/results.xlsx", "files/spans.csv")
LAB_PAGES = ("board/", "class/", "grades/", "settings/rig.toml", "files/spans.csv", "files/span-runs.csv")


each_backup = pytest.mark.parametrize("backup", sorted(BACKUPS.iterdir()), ids=lambda path: path.stem)


def restore(backup):
    """As an upgrade goes: `restore`, and then what `serve` does at its start."""
    outcome = pipeweb("restore", backup)
    assert outcome.returncode == 0, outcome.stderr
    prepare_database()


def unpacked(backup, path):
    path.write_bytes(gzip.decompress(backup.read_bytes()))
    return closing(sqlite3.connect(path))


def plain(value):
    return float(value) if isinstance(value, Decimal) else bytes(value) if isinstance(value, memoryview) else value


def part_like(value, stored):
    """`value` without the keys that `stored` lacks, since an upgrade may add to stored JSON."""
    if isinstance(stored, dict):
        return {key: part_like(value[key], stored[key]) for key in stored}
    if isinstance(stored, list):
        return [part_like(*pair) for pair in zip(value, stored, strict=True)]
    return value


@each_backup
def test_a_released_backup_keeps_every_stored_value(transactional_db, tmp_path, backup):
    restore(backup)
    with unpacked(backup, tmp_path / "plain") as stored:
        tables = {table for (table,) in stored.execute("SELECT name FROM sqlite_master")}
        for model in apps.get_models(include_auto_created=True):
            if model.__module__.startswith("pipeweb.") and (table := model._meta.db_table) in tables:
                assert (model._base_manager.count(),) == stored.execute(f"SELECT count(*) FROM {table}").fetchone()
        for model, columns in [
            (Reading, "sheet_id, cell, text, value, version"),
            (Edit, "sheet_id, cell, old_text, text, status"),
            (Submission, "sheet_id, number, state, summary, open_findings"),
            (Grade, "submission_id, grader_id"),
            (AttachmentContent, "attachment_id, data"),
        ]:
            rows = stored.execute(f"SELECT {columns} FROM {model._meta.db_table} ORDER BY rowid").fetchall()
            assert rows
            restored = model.objects.order_by("pk").values_list(*columns.split(", "))
            assert [tuple(map(plain, row)) for row in restored] == [tuple(map(plain, row)) for row in rows]
        for model, which in [(Submission, ""), (Sheet, "WHERE locked")]:
            rows = stored.execute(f"SELECT id, results_json FROM {model._meta.db_table} {which}").fetchall()
            assert rows
            for pk, text in rows:
                # Through the result classes, so that a field that is renamed or dropped there is caught too.
                assert part_like(model.objects.get(pk=pk).results.to_json(), json.loads(text)) == json.loads(text)
    for sheet in Sheet.objects.all():
        assert_rows_agree(sheet)


@pytest.mark.parametrize("name", ["format-1.backup", "format-2.backup"])
def test_stored_scores_follow_from_what_the_upgrade_keeps(transactional_db, tmp_path, name):
    restore(BACKUPS / name)
    with unpacked(BACKUPS / name, tmp_path / "plain") as stored:
        rows = stored.execute("SELECT points, out_of, scores FROM review_grade ORDER BY id").fetchall()
    derived = [
        (
            plain(grade.points_when_given),
            plain(grade.out_of),
            {s.criterion.key: points_text(s.score) for s in grade.scores},
        )
        for grade in Grade.objects.all()
    ]
    assert rows
    assert derived == [(points, out_of, json.loads(scores)) for points, out_of, scores in rows]
    assert not KeptGrade.objects.exists()


@each_backup
def test_a_released_backup_exports_the_same_grades(transactional_db, backup):
    restore(backup)
    instructor = client_for(User.objects.get(username="instructor"))
    exports = list((HERE / f"grades_exported_by_{backup.stem.replace('-', '_')}").iterdir())
    assert exports
    for export in exports:
        exported = instructor.get(f"/labs/{export.stem.removeprefix('lab-')}/grades/csv/").content
        # A later release may add columns at the end.
        for now, then in zip(exported.splitlines(), export.read_bytes().splitlines(), strict=True):
            assert (now + b",").startswith(then + b",")


@each_backup
def test_a_released_backups_grades_are_on_their_labs_rubric(transactional_db, backup):
    restore(backup)
    grade = Grade.objects.select_related("submission__sheet__lab").first()
    assert not is_on_earlier_rubric(grade, criteria_of(grade.submission.sheet.lab))


@pytest.mark.parametrize("name", ["format-1.backup", "format-2.backup"])
def test_an_earlier_memo_keeps_its_plain_text_and_every_table(transactional_db, name):
    restore(BACKUPS / name)
    assert set(Submission.objects.values_list("is_markdown", flat=True)) == {False}
    assert {choice for lab in Lab.objects.all() for choice in choices_of(lab).values()} == {"supplied"}


@each_backup
def test_the_pages_of_a_released_backup_open(transactional_db, backup):
    restore(backup)
    instructor = client_for(User.objects.get(username="instructor"))
    for lab in Lab.objects.all():
        fullest = Sheet.objects.filter(lab=lab).order_by("-locked", "-progress").first()
        run = fullest.results.runs[0]
        assert (run.spans[0].k if lab.rig.pipes[0].lists_spans else run.friction_factor) > 0
        pages = [f"/sheets/{fullest.pk}/{page}" for page in SHEET_PAGES] + [f"/labs/{lab.pk}/{p}" for p in LAB_PAGES]
        assert {page: instructor.get(page).status_code for page in pages} == dict.fromkeys(pages, 200)


def test_work_submitted_in_format_1_gets_the_spans_of_format_2(transactional_db):
    restore(BACKUPS / "format-1.backup")
    assert all(run.spans for submission in Submission.objects.all() for run in submission.results.runs)
    rows = PipeSpan.objects.filter(pipe_result__sheet=1, pipe_result__pipe_number=1)
    for upstream, coupler, downstream in (rows, Submission.objects.get(sheet=1).results.pipes[0].spans):
        found = (upstream.friction_factor, coupler.k, coupler.k_free_slope, downstream.friction_factor)
        assert found == pytest.approx((0.02311582, 0.5383513, 0.4920550, 0.02430548))


def test_sheets_submitted_in_format_1_get_the_summaries_of_format_2(transactional_db):
    restore(BACKUPS / "format-1.backup")
    for pk, summary in json.loads((HERE / "summaries-format-1.json").read_text(encoding="utf-8")).items():
        assert Sheet.objects.get(pk=pk).summary == pytest.approx(summary)


def test_a_try_made_before_a_format_1_submission_is_judged_at_the_upgrade(transactional_db, tmp_path):
    with unpacked(BACKUPS / "format-1.backup", tmp_path / "plain") as stored, stored:
        # The backup's one try, on sheet 15, was made after the submission.
        stored.execute("UPDATE sheets_ownnumbers SET created_at = '2020-01-01 00:00:00'")
    restore(tmp_path / "plain")
    tries = tries_of(Submission.objects.get(sheet=15))
    assert (tries.count, [(one.following, one.answered, one.errors) for one in tries.shown]) == (1, [(27, 30, 1)])


def test_a_grade_that_would_now_sum_differently_is_kept_until_the_instructor_accepts(transactional_db, tmp_path):
    with unpacked(BACKUPS / "format-2.backup", tmp_path / "plain") as stored, stored:
        # Student 1 has an adjustment on a zero, and student 2 a make-up with sheet 2, which does not name them.
        # Sheet 3, of students 7 to 9, is a day late, and its grade missed the change of a deduction from 3 points to 1.
        stored.executescript("""
            DELETE FROM review_gradesource WHERE student_id = 1;
            DELETE FROM review_submission_members WHERE student_id = 1;
            INSERT INTO review_absence (lab_id, student_id, kind, user_id, at) VALUES (1, 1, 'zero', 1, '2020-01-01');
            INSERT INTO review_adjustment (lab_id, student_id, points, reason, user_id, at)
                VALUES (1, 1, 5, 'Pre-lab', 1, '2020-01-01');
            INSERT INTO review_makeup (lab_id, student_id, sheet_id) VALUES (1, 2, 2);
            INSERT INTO review_deduction VALUES (99, 'discussion', 'Stale', 1, '', 0, 1);
            UPDATE review_applieddeduction SET deduction_id = 99 WHERE id = 7;
            INSERT INTO review_latepenalty (lab_id, per_day, most) VALUES (1, 10, 10);
            UPDATE review_submission SET first_submitted_at = '2099-01-01' WHERE id = 3;
        """)
    restore(tmp_path / "plain")
    instructor = client_for(User.objects.get(username="instructor"))
    kept = {row.student.pk: (row.points, row.summed) for row in instructor.get("/labs/1/grades/").context["kept"]}
    assert kept == {1: (0, 5), 2: (91, 100)} | dict.fromkeys((7, 8, 9), (81, 83))
    instructor.post(reverse("lab-grades-accept", args=[1]))
    rows = instructor.get("/labs/1/grades/").context["rows"]
    assert {row.student.pk: row.points for row in rows if row.student.pk in kept} == {1: 5, 2: 100, 7: 83, 8: 83, 9: 83}


def restate_bore(stored, table, which, bore):
    stored.execute(f"UPDATE {table} SET rig_json = json_set(rig_json, '$.pipes[0].diameter', {bore}) WHERE {which}")


@pytest.fixture
def corrected_twice(transactional_db, tmp_path):
    """Lab 1's first bore became 0.027 before its last submission, and 0.028 after it."""
    with unpacked(BACKUPS / "format-2.backup", tmp_path / "plain") as stored, stored:
        in_lab = "sheet_id IN (SELECT id FROM sheets_sheet WHERE lab_id = 1)"
        restate_bore(stored, "review_submission", f"id = (SELECT max(id) FROM review_submission WHERE {in_lab})", 0.027)
        restate_bore(stored, "labs_lab", "id = 1", 0.028)
    restore(tmp_path / "plain")
    return Lab.objects.get(pk=1)


def test_the_upgrade_finds_a_rigs_versions_in_its_submissions(corrected_twice):
    submissions = Submission.objects.filter(sheet__lab=1).order_by("pk")
    versions = [(one.rig_version, one.sheet.rig_version, one.sheet.rig == one.rig) for one in submissions]
    assert (versions, corrected_twice.rig_version) == ([(1, 1, True)] * 11 + [(2, 2, True)], 3)


def test_the_upgrade_puts_the_class_on_the_present_version(corrected_twice):
    assert set(Run.objects.filter(sheet__lab=1, pipe_number=1).values_list("diameter", flat=True)) == {0.028}


def test_the_upgrade_learns_a_reference_run_again_from_its_practice_sheet(transactional_db, tmp_path):
    with unpacked(BACKUPS / "format-2.backup", tmp_path / "plain") as stored, stored:
        # Sheet 1 stands in for the practice sheet of lab 2.
        stored.execute("INSERT INTO labs_practice (lab_id, user_id, course_id) VALUES (2, 1, 1)")
        summary = "(SELECT summary FROM sheets_sheet WHERE id = 1)"
        stored.execute(f"UPDATE sheets_bench SET reference = {summary}, reference_at = '2020-01-01' WHERE id = 2")
        restate_bore(stored, "labs_lab", "id = 2", 0.028)
    restore(tmp_path / "plain")
    before, after = Sheet.objects.get(pk=1).summary, Bench.objects.get(pk=2).reference
    assert after["reynolds:Large PVC"] == pytest.approx(before["reynolds:Large PVC"] * 1.033 * 0.0254 / 0.028)
