from base64 import b64encode
from itertools import permutations

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pipeweb.courses.lms import LmsFile
from pipeweb.courses.models import ErasedIds, Student
from pipeweb.courses.roster.erasing import erase
from pipeweb.courses.roster.namesakes import Names
from pipeweb.courses.roster.plan import Plan
from pipeweb.courses.signals import students_erased
from pipeweb.courses.structure import add_sections
from tests.cast import client_for
from tests.courses.exports import BLACKBOARD, CANVAS, MOODLE, PLAIN


def bring_in(course, data, sections=None, same_as=None):
    people = LmsFile(data if isinstance(data, bytes) else data.encode()).people
    plan = Plan(course, people, sections or {}, same_as or {})
    plan.carry_out()
    return plan


def places(course):
    return [(str(each), str(each.section or ""), str(each.group or "")) for each in course.students.order_by("pk")]


def test_any_order_of_formats_gives_the_same_students(cast):
    formats = [CANVAS, MOODLE, BLACKBOARD, PLAIN]
    for start in permutations(formats, 2):
        order = [*start, *(data for data in formats if data not in start)]
        Student.objects.all().delete()
        for data in order:
            bring_in(cast.course, data)
        assert places(cast.course)[0] == ("Zoë Müller-Peña", "Lab 01", "")
        rows = cast.course.students.order_by("pk").values_list("student_id", "lms_id", "email", "section__name")
        assert list(rows) == [
            ("00450012", "71", "zoe@example.edu", "Lab 01"),
            ("00450013", "72", "al@example.edu", "Lab 02"),
        ]
    assert [bring_in(cast.course, data).counts for data in order] == [{"same": 2}] * 4
    assert [section.name for section in cast.course.sections.all()] == ["Monday", "Tuesday", "Lab 01", "Lab 02"]


def test_a_chosen_section_is_found_again(cast):
    bring_in(cast.course, CANVAS, {"Lab 01": str(cast.section.pk), "Lab 02": str(cast.other_section.pk)})
    cast.section.students.update(group=cast.group)
    assert bring_in(cast.course, CANVAS).counts == {"same": 2}
    assert places(cast.course) == [("Zoë Müller-Peña", "Monday", "Group 1"), ("Al D'Example", "Tuesday", "")]
    assert bring_in(cast.course, "Name,Section\nZoë Müller-Peña,Tuesday").leaving_groups == 1
    assert places(cast.course)[0] == ("Zoë Müller-Peña", "Tuesday", "")


@pytest.mark.parametrize("section", ["FLUIDS 301-001 Spring", "Lab A"])
def test_a_file_with_everybody_in_one_section_breaks_up_no_groups(cast, section):
    bring_in(cast.course, "Name,Section,Group\nA Ash,Monday,1\nB Beech,Tuesday,2")
    assert bring_in(cast.course, f"Name,Section\nA Ash,{section}\nB Beech,{section}").counts == {"same": 2}


def test_groups_come_from_the_file(cast):
    cast.course.sections.create(name="Section 3")
    listed = "Name,Section,Group\nA Ash,monday,1\nB Beech,Monday,7\nC Cedar,Lab 03,1\nD Deal,,Group 2\nE Elm,,Pumps"
    plan = bring_in(cast.course, listed)
    assert [place[1:] for place in places(cast.course)] == [
        ("Monday", "Group 1"),
        ("Monday", "Group 7"),
        ("Section 3", "Group 1"),
        ("Tuesday", "Group 2"),
        ("", ""),
    ]
    assert "section is not known" in plan.steps[-1].problem
    assert cast.lab.sheets.count() == 4


def test_a_doubtful_row_is_left_out_with_its_reason(cast):
    bring_in(cast.course, "Name,Student ID\nWei Li,0071\nWei Li,0072")
    plan = bring_in(cast.course, f"Name,Student ID\nWei Li,71\nWei Li,73\nWei Li,73\nAna Ruiz,72\n{'x' * 101},74")
    assert [step.problem[:24] for step in plan.steps] == [
        "",
        "",
        "Repeats row 3 (Wei Li).",
        "On the roster, this Stud",
        "Last name has over 100 c",
    ]
    assert "Several students" in bring_in(cast.course, "Wei Li").steps[0].problem
    assert [student.student_id for student in cast.course.students.all()] == ["0071", "0072", "73"]


def test_a_student_whom_a_group_typed_is_paired_by_name_or_by_the_instructor(cast):
    place = {"section": cast.section, "group": cast.group}
    cast.course.students.create(first_name="zoe", last_name="muller pena", **place)
    nicknamed = cast.course.students.create(first_name="Alfie", last_name="D'Example", **place)
    plan = bring_in(cast.course, BLACKBOARD, same_as={nicknamed.pk: 2})
    assert (plan.counts, [each.student for each in plan.lookalikes]) == ({"changed": 2}, [nicknamed])
    assert places(cast.course) == [("Zoë Müller-Peña", "Monday", "Group 1"), ("Al D'Example", "Monday", "Group 1")]


def test_a_preview_can_change_the_encoding(cast):
    browser, url = client_for(cast.instructor), f"/courses/{cast.course.pk}/students/import/"
    names = "Last name,First name\nΠαππάς,Νίκος\n".encode("cp1253")
    preview = browser.post(url, {"file": SimpleUploadedFile("class.csv", names)})
    assert ('name="encoding"' in preview.text, "Παππάς, Νίκος · Greek" in preview.text) == (True, True)
    again = {"content": preview.context["content"], "encoding": "cp1253", "has_headers": "", "update": ""}
    assert ">Παππάς, Νίκος</th>" in browser.post(url, again | {"column-0": "last_name", "column-1": "first_name"}).text


def test_nothing_is_imported_but_what_the_preview_showed(cast):
    browser, url = client_for(cast.instructor), f"/courses/{cast.course.pk}/students/import/"
    preview = browser.post(url, {"file": SimpleUploadedFile("class.csv", "姓,名\n<b>山田</b>,花子".encode())})
    assert "the columns are a guess" in preview.text
    assert "<b>山田" not in preview.text
    mapped = {"content": preview.context["content"], "has_headers": "", "column-0": "last_name"}
    assert "Two columns" in browser.post(url, mapped | {"column-1": "last_name"}).text
    mapped["column-1"] = "first_name"
    preview = browser.post(url, mapped | {"confirm": preview.context["plan"].digest})
    assert not Student.objects.exists()
    for _ in range(2):
        browser.post(url, mapped | {"confirm": preview.context["plan"].digest})
    assert places(cast.course) == [("花子 <b>山田</b>", "", "")]


@pytest.mark.parametrize(
    ("posted", "cause"),
    [
        ({}, "Choose a file or paste"),
        ({"pasted": "a\0b"}, "Null characters"),
        ({"pasted": "First name,Last name"}, "No students were found"),
        ({"pasted": "Name,Section\n" + "\n".join(f"A {n},S{n}" for n in range(150))}, "a course can have 100"),
        ({"content": "é!"}, "damaged"),
        ({"content": "QW5h", "column-9": "name", "same-x": "y"}, "one beyond them"),
    ],
)
def test_a_bad_import_says_why(cast, posted, cause):
    url = f"/courses/{cast.course.pk}/students/import/"
    assert cause in client_for(cast.instructor).post(url, posted, follow=True).text


def test_a_ta_reaches_only_their_own_students(cast):
    own = [cast.course.students.create(last_name=f"Own {n}", section=cast.section) for n in range(4)]
    other = cast.course.students.create(last_name="Elsewhere", section=cast.other_section)
    second, browser = cast.section.groups.create(name="Group 9"), client_for(cast.ta)
    assert list(browser.get(f"/courses/{cast.course.pk}/students/").context["page"]) == own
    choices = {own[0]: second, own[1]: second, own[2]: cast.other_group, other: cast.group}
    posted = {f"student-{student.pk}": group.pk for student, group in choices.items()}
    browser.post(f"/sections/{cast.section.pk}/students/", posted | {"spread": ""})
    assert [place[2] for place in places(cast.course)] == ["Group 9", "Group 9", "Group 1", "Group 1", ""]


def test_a_student_can_be_edited_by_hand(cast):
    browser, url = client_for(cast.instructor), f"/courses/{cast.course.pk}/students/"
    ana = {"first_name": "Ana", "last_name": "Ruiz", "student_id": "0071", "group": cast.group.pk}
    browser.post(f"{url}new/", ana)
    assert places(cast.course) == [("Ana Ruiz", "Monday", "Group 1")]
    assert "Ana Ruiz already has this" in browser.post(f"{url}new/", ana | {"student_id": "71"}).text
    browser.post(f"{url}{Student.objects.get().pk}/", ana | {"section": cast.other_section.pk})
    assert places(cast.course) == [("Ana Ruiz", "Tuesday", "")]


def test_erasing_a_student_keeps_the_readings(cast):
    ana, _ = (cast.course.students.create(last_name=name, group=cast.group) for name in ("Ruiz", "Berg"))
    cast.fill({"temperature": "20"})
    heard, browser = [], client_for(cast.instructor)

    def listen(students, **_):
        heard.extend(map(str, students))

    students_erased.connect(listen)
    browser.post(f"/courses/{cast.course.pk}/students/{ana.pk}/erase/")
    assert [place[0] for place in places(cast.course)] == ["Berg"]
    browser.post(f"/courses/{cast.course.pk}/students/erase/")
    students_erased.disconnect(listen)
    assert (heard, places(cast.course), cast.sheet.texts()) == (["Ruiz", "Berg"], [], {"temperature": "20"})


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,1 1,2 2,1 2,2", "1,1 1,2 2,1 2,2"),
        ("2,2 2,1", "2,2 2,1"),
        ("02,1 2.0,2.0 1,01", "2,1 2,2 1,1"),
    ],
)
@pytest.mark.parametrize("before", ["", "1,2 2,1 1,1 1,1"], ids=["new", "moved"])
def test_plain_numbers_name_the_section_and_the_group(cast, before, rows, expected):
    add_sections(cast.course, ["Section 1", "Section 2"], 2)
    for listed in (before, rows):
        lines = (f"Ann Ash{'abcd'[n]},10{n},{row}\n" for n, row in enumerate(listed.split()))
        bring_in(cast.course, "Name,Student ID,Section,Group\n" + "".join(lines))
    wanted = [(f"Section {each[0]}", f"Group {each[2]}") for each in expected.split()]
    assert [place[1:] for place in places(cast.course)][: len(wanted)] == wanted


def test_a_student_moves_to_a_new_section_if_the_file_gives_a_group_there(cast):
    bring_in(cast.course, "Name,Section,Group\nA Ash,Monday,1")
    bring_in(cast.course, "Name,Section,Group\nA Ash,3,1\nB Beech,Monday,1")
    assert places(cast.course)[0] == ("A Ash", "3", "Group 1")


def test_a_group_number_that_two_sections_have_does_not_place_a_student(cast):
    bring_in(cast.course, "Name,Section,Group\nA Ash,1,7\nB Beech,,7\nC Cedar,2,7")
    assert places(cast.course)[1] == ("B Beech", "", "")


@pytest.fixture
def without_zoe(cast):
    bring_in(cast.course, CANVAS)
    erase(cast.course, cast.course.students.filter(first_name="Zoë"))
    return cast


@pytest.mark.parametrize("data", [CANVAS, MOODLE, BLACKBOARD, "Z M,450012", "Z M,ZMuller@example.edu"])
def test_an_erased_student_is_left_out_by_any_of_their_ids(without_zoe, settings, data):
    settings.SECRET_KEY = "another, as after a restore"
    bring_in(without_zoe.course, data)
    assert [place[0] for place in places(without_zoe.course)] == ["Al D'Example"]


def test_an_erased_student_who_had_no_id_is_known_by_name(cast):
    bring_in(cast.course, PLAIN)
    erase(cast.course, cast.course.students.all())
    assert bring_in(cast.course, PLAIN).counts == {"left_out": 2}


def test_a_namesake_of_an_erased_student_is_imported(without_zoe):
    assert bring_in(without_zoe.course, "Zoë Müller-Peña,990001").counts == {"new": 1}


def test_an_erased_students_ids_do_not_return_to_a_name_that_a_group_typed(without_zoe):
    without_zoe.course.students.create(first_name="Zoë", last_name="Müller-Peña")
    assert bring_in(without_zoe.course, CANVAS).counts == {"left_out": 1, "same": 1}


def test_only_hashes_are_kept_of_an_erased_student(without_zoe):
    assert [len(bytes.fromhex(each)) for each in ErasedIds.objects.get().hashes] == [16] * 3


@pytest.mark.parametrize("ticked", ["3", "all"])
def test_an_erased_student_comes_back_when_ticked(without_zoe, ticked):
    browser, url = client_for(without_zoe.instructor), f"/courses/{without_zoe.course.pk}/students/import/"
    posted = {"content": b64encode(CANVAS).decode(), "has_headers": "", "column-0": "name", "column-1": "lms_id"}
    posted["bring-back"] = ticked
    browser.post(url, posted | {"confirm": browser.post(url, posted).context["plan"].digest})
    assert bring_in(without_zoe.course, CANVAS).counts == {"changed": 1, "same": 1}


def test_a_group_sees_only_the_end_of_a_namesakes_id(cast):
    twins = [cast.course.students.create(last_name="Sample", student_id=number) for number in ("900112", "900212")]
    assert list(map(Names(cast.course.pk, for_staff=False).hint, twins)) == ["ID ends in 112", "ID ends in 212"]
