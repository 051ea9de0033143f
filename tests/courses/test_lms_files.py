import io
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from analysis.files.reading.questions import TableError
from pipeweb.courses.lms import LmsFile, RosterField
from tests.courses.exports import BLACKBOARD, CANVAS, MOODLE


def people(text, *fields):
    return [tuple(getattr(person, field) for field in fields) for person in LmsFile(text.encode()).people]


@pytest.mark.parametrize(("data", "kind"), [(CANVAS, "Canvas"), (MOODLE, "Moodle"), (BLACKBOARD, "Blackboard")])
def test_an_export_gives_its_students_with_accents_and_leading_zeros(data, kind):
    file = LmsFile(data)
    assert (file.kind, file.is_guessed) == (kind, False)
    assert [person.name for person in file.people] == ["Zoë Müller-Peña", "Al D'Example"]
    assert file.people[0].student_id == "00450012"
    assert [(each.title, each.points) for each in file.grade_columns] == ([] if data is MOODLE else [("Pipe lab", 25)])


def test_writing_a_grade_changes_no_other_byte():
    def graded(data):
        file = LmsFile(data)
        return file.write({(file.people[0].row, file.grade_columns[0].index): Decimal("21.5")})

    assert graded(CANVAS) == CANVAS.replace(b",,81.25", b",21.5,81.25")
    european = CANVAS.replace(b",", b";").replace(b"; ", b", ").replace(b".", b",")
    assert graded(european) == european.replace(b";;81,25", b";21,5;81,25")
    for encoding in ("utf-16-le", "utf-16-be"):
        text = "\ufeff" + BLACKBOARD.decode("utf-16")
        assert graded(text.encode(encoding)) == text.replace("Needs Grading", "21.5").encode(encoding)


@pytest.mark.parametrize(
    "text",
    [
        "Ana Ruiz\nJan van der Berg",
        "Ruiz, Ana\r\nvan der Berg, Jan\r\n\r\n",
        "Ruiz, Ana\nJan van der Berg",
        "1. Ana Ruiz\n2. Jan van der Berg",
        "Ana\tRuiz\nJan\tvan der Berg",
        "Name\nAna Ruiz\nJan van der Berg",
        "Fluids, spring\n\nSURNAME ,given_name\nRuiz,Ana\nvan der Berg,Jan",
        "Name;Vorname\nRuiz;Ana\nvan der Berg;Jan",
        "sep=;\nNombre;Apellido(s)\nAna;Ruiz\nJan;van der Berg",
    ],
)
def test_a_plain_list_is_read_however_it_is_typed(text):
    assert people(text, "first_name", "last_name") == [("Ana", "Ruiz"), ("Jan", "van der Berg")]


@pytest.mark.parametrize(
    "text",
    [
        "Ana Ruiz,00123,ana@example.edu",
        "00123\tana@example.edu\tAna Ruiz",
        "Ana Ruiz 00123 <ana@example.edu>",
        'Student,ID,Section,E-mail\n"Ruiz, Ana",="00123",Monday,ana@example.edu',
        "Etunimi,Sukunimi,Tunnistenumero,Sähköposti\nAna,Ruiz,00123,ana@example.edu",
    ],
)
def test_ids_and_addresses_are_found_with_or_without_known_headers(text):
    assert people(text, "name", "student_id", "email") == [("Ana Ruiz", "00123", "ana@example.edu")]


def test_sections_and_groups_are_told_apart():
    moodle = 'First name,Last name,Groups\nAna,Ruiz,"Lab 01, Team 3"'
    canvas = 'name,canvas_user_id,sections,group_name\nAna Ruiz,7,"Lab 01, Lecture, and Honours",Pumps'
    assert people(moodle, "sections", "group") == [(("Lab 01",), "Team 3")]
    assert people(canvas, "sections", "group") == [(("Lab 01", "Lecture", "Honours"), "Pumps")]
    assert people("Ana Ruiz\tMonday\tGroup 2", "sections", "group") == [(("Monday",), "Group 2")]


def test_canvas_rows_that_are_not_students_are_skipped_in_any_order_of_columns():
    text = "Pipe lab (52),ID,Student\n25.00,,Points Possible\n,71.0,Ana Ruiz\n,99,Test Student"
    assert people(text, "name", "lms_id") == [("Ana Ruiz", "71")]


def test_columns_can_be_mapped_by_hand():
    data = "姓,名\n山田,花子".encode()
    file = LmsFile(data, {RosterField.LAST_NAME: 0, RosterField.FIRST_NAME: 1}, has_headers=True)
    assert [(person.first_name, person.last_name) for person in file.people] == [("花子", "山田")]
    with pytest.raises(TableError, match="has 2 columns"):
        LmsFile(data, {RosterField.NAME: 2})


def test_a_workbooks_roster_is_found_among_its_sheets():
    book, saved = Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    sheet.append(["First name", "Last name", "ID number"])
    sheet.append(["Zoë", "Peña", "00450012"])
    book.save(saved)
    assert [(each.name, each.student_id) for each in LmsFile(saved.getvalue()).people] == [("Zoë Peña", "00450012")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n,,\n", "empty"),
        (b"Ana Ruiz\n" * 5001, "5,000 rows"),
        (b"\n" * 50_000 + b"Ana", "5,000 rows"),
        (b"a," * 2000, "1,000 columns"),
        (b"a" * (5 * 2**20 + 1), "5 MB"),
        (b"%PDF-1.7 and more", "PDF"),
        (b"PK\x03\x04 broken", "damaged"),
        (bytes(range(256)), "not a table of text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_a_roster_is_refused_with_the_cause(data, cause):
    with pytest.raises(TableError, match=cause):
        LmsFile(data)


@given(st.lists(st.sampled_from([*',;\t\r\n" é@<', "Name", "ID", "Groups", "00123", "Ana", "Points Possible", "Jr."])))
def test_any_text_is_refused_or_comes_back_unchanged(pieces):
    data = "".join(pieces).encode()
    with suppress(TableError):
        file = LmsFile(data)
        assert all(str(person) for person in file.people)
        assert file.write({}) == data


@pytest.mark.parametrize(
    "sections",
    [
        ["Fluids and Heat Transfer Lab 01"],
        ["ME 301 Fluids and Heat Transfer Lab 01"],
        ["Monday and Wednesday Lab"],
        ["Lab 1 and 2"],
        ["Fluids and Heat Transfer Lab 01", "Fluids and Heat Transfer Lecture"],
        ["Fluids and Heat Transfer", "Fluids and Heat Transfer Lab 01"],
        ["Fluid Mechanics", "Lab 02"],
        ["ME 4650-001", "ME 4650-003"],
        ["Lab A", "Thermal and Fluid Sciences"],
    ],
    ids=" | ".join,
)
def test_an_and_inside_a_canvas_sections_name_does_not_divide_it(sections):
    text = f"Student,ID,SIS User ID,Section\nAna Ruiz,1,0042,{' and '.join(sections)}"
    assert people(text, "sections") == [(tuple(sections),)]


def test_a_canvas_section_that_stands_alone_in_another_row_is_split_off():
    text = "Student,SIS User ID,Section\nAna Ruiz,1,Pumps and Hydraulics\nBo Li,2,Hydraulics"
    assert people(text, "sections") == [(("Pumps", "Hydraulics"),), (("Hydraulics",),)]


def test_a_brightspace_roster_loses_its_hash_marks():
    text = "OrgDefinedId,Username,Last Name,First Name,Sections,End-of-Line Indicator\n#0042,#aruiz,Ruiz,Ana,Lab 01,#\n"
    text += "#,#bli,Li,Bo,,#\nTotal,,,,,\n"
    assert LmsFile(text.encode()).kind == "Brightspace"
    assert people(text, "name", "student_id", "username", "sections") == [
        ("Ana Ruiz", "0042", "aruiz", ("Lab 01",)),
        ("Bo Li", "", "bli", ()),
    ]


@pytest.mark.parametrize(
    "total", ["Course total (Real)", "Total du cours (Brut)", "Total del curso (Real)", "Cursustotaal (Cijfer)"]
)
def test_a_moodle_total_takes_no_grade_in_any_language(total):
    text = f"Name,ID number,Département,Devoir: Total head (Brut),{total}\nAna Ruiz,0042,,-,-"
    assert [each.title for each in LmsFile(text.encode()).grade_columns] == ["Devoir: Total head"]


def test_a_colon_divides_cells_only_in_a_file_that_shows_it_does():
    assert people('"First name":Surname:Groups\nAna:Ruiz:"Lab 9:30"', "name", "sections") == [
        ("Ana Ruiz", ("Lab 9:30",))
    ]
    assert people("Ana Ruiz,Monday 9:30\nBo Li,Monday 9:30", "sections") == [(("Monday 9:30",),)] * 2


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Иван Петров,Ольга Смирнова"),
        ("cp1252", "José Núñez,Søren Åberg"),
        ("cp1253", "Νίκος Παππάς,Μαρία Γεωργίου,Ελένη Δήμου,Γιώργος Νικολάου"),
        ("cp1256", "محمد علي,فاطمة حسن,أحمد خالد,ليلى يوسف,عمر سعيد"),
        ("cp949", "김민준,이서연,박지훈,최수빈,정예은,강도윤"),
    ],
)
def test_a_legacy_encoding_is_detected(encoding, names):
    text = "Name,Student ID\r\n" + "".join(f"{name},{n}\r\n" for n, name in enumerate(names.split(",")))
    assert [person.name for person in LmsFile(text.encode(encoding)).people] == names.split(",")


def test_each_encoding_on_offer_shows_how_it_reads_a_name():
    offered = LmsFile("Name\nŁukasz Wójcik".encode("cp1250")).encodings
    assert offered["cp1250"] == "Łukasz Wójcik · Central European (Windows-1250)"


@pytest.mark.parametrize("name", ["علی\u200cرضا", "ශ්\u200dරී", "മോഹന്\u200d", "Wolf\u200cgang"])
def test_a_zero_width_joiner_or_non_joiner_is_part_of_a_name(name):
    assert people(f"First name,Last name,ID\n{name},Ash,12\u200c34", "first_name", "student_id") == [(name, "1234")]


GERMAN_CANVAS = (
    "Student;ID;SIS User ID;SIS Login ID;Section;Notizen;Pipe Lab Total (47);Labor Aktuelle Punkte (2026)\n"
    ";;;;;;Manuelles Posten;\n"
    "    Mögliche Punkte;;;;;;1.000,00;(schreibgeschützt)\n"
    "Ruiz, Ana;11;0042;an1;Labor 01 und Vorlesung;;;\n"
    "Li, Bo;12;0043;bl2;Vorlesung und Werkstatt 02;;;\n"
    "Teststudent;99;;4c96f8db;Labor 01;;;\n"
)


@pytest.mark.parametrize("first_header", ["Student", "Teilnehmer"])
def test_a_translated_canvas_file_gives_its_students_and_sections(first_header):
    assert people(GERMAN_CANVAS.replace("Student", first_header), "name", "sections") == [
        ("Ana Ruiz", ("Labor 01", "Vorlesung")),
        ("Bo Li", ("Vorlesung", "Werkstatt 02")),
    ]


def test_three_sections_are_divided_without_a_comma_before_the_last():
    text = 'Student,SIS User ID,Section\nAna Ruiz,1,"TD 2, TP 1 et Amphi"'
    assert people(text, "sections") == [(("TD 2", "TP 1", "Amphi"),)]


def test_logins_that_look_like_short_hashes_make_nobody_the_test_student():
    assert len(people("Student,ID,SIS Login ID\nAna Ruiz,1,ab123456\nBo Li,2,cd123456", "name")) == 2


def offered(text):
    return [(each.title, each.points) for each in LmsFile(text.encode()).grade_columns]


def test_a_canvas_column_takes_grades_if_its_points_are_a_number():
    assert offered(GERMAN_CANVAS) == [("Pipe Lab Total", 1000)]


def test_a_moodle_item_may_be_called_total():
    assert offered("Name,ID number,Pipe Lab Total (Real),Course total (Real)\nAna,1,-,-") == [("Pipe Lab Total", None)]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Pipe Lab Total [Total Pts: 1,000 Score]", [("Pipe Lab Total", 1000)]),
        ("Pipes [extra] [Total Pts: 20 Percentage]", [("Pipes [extra]", 100)]),
        ("Pipes [Total Pts: 0 Text]", []),
        ("Pipes [Total Pts: 20 Letter]", []),
        ("Labs [Total Pts: up to 100 Score]", []),
        ("Tubos [Puntos totales: 20 Porcentaje]", [("Tubos", None)]),
        ("Suma [Puntos totales: hasta 100 Puntuación]", []),
    ],
)
def test_a_blackboard_column_is_offered_by_its_type(header, expected):
    assert offered(f"Last Name\tUsername\t{header} |61\tGrading Notes\nRuiz\tar1\t\t") == expected
