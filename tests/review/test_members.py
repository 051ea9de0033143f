"""How a group names its members, and what it may learn of the roster."""

import pytest

from pipeweb.review.memo_text import memo_text
from tests.cast import client_for


@pytest.fixture
def post(cast):
    client = client_for(cast.group)
    return lambda **fields: client.post(f"/sheets/{cast.sheet.pk}/submit/", fields)


def page_of(cast):
    return client_for(cast.group).get(f"/sheets/{cast.sheet.pk}/submit/").text


def enrol(cast, first, last, **more):
    return cast.course.students.create(first_name=first, last_name=last, **more)


def test_a_group_sees_its_sections_names_and_nothing_else_of_the_roster(cast, post):
    near = enrol(cast, "Noor", "Haddad", section=cast.section, student_id="0012345", email="noor@example.edu")
    far = enrol(cast, "Zoë", "Østergaard", section=cast.other_section, student_id="0067890")
    page = page_of(cast)
    assert "Noor Haddad" in page
    assert not any(secret in page for secret in ("Østergaard", "0012345", "noor@example.edu"))
    for probe in ({"pick": far.pk}, {"suggested": far.pk, "name": "Zo"}, {"name": "0067890"}, {"name": "Z Ø"}):
        assert "Østergaard" not in post(**probe).text
    post(pick=near.pk)
    post(name="østergaard, zoe")
    assert memo_text(cast.sheet).members == ("Noor Haddad", "Zoë Østergaard")
    assert cast.course.students.count() == 2


def test_a_course_of_one_section_is_not_listed(cast):
    enrol(cast, "Noor", "Haddad", section=cast.section)
    assert "Haddad" not in page_of(cast)


def test_a_misspelt_name_gets_a_question_and_no_second_student(cast, post):
    noor = enrol(cast, "Noor", "Haddad")
    assert f'name="suggested" value="{noor.pk}"' in post(name="Noor Hadad").text
    post(name="Noor Hadad", suggested=noor.pk)
    assert list(cast.course.students.all()) == [noor]
    assert "is not on the course's roster" in post(name="Late Joiner").text
    assert "not submitted yet" in post(name="Late Joiner", submit=1).text
    post(name="Late Joiner", as_typed=1)
    assert memo_text(cast.sheet).members == ("Noor Haddad", "Late Joiner")


def test_removing_a_typed_name_leaves_no_student_but_the_roster_stays(cast, post):
    listed = enrol(cast, "Noor", "Haddad", group=cast.group)
    post(name="Tpyo Name", as_typed=1)
    for student in list(cast.course.students.all()):
        post(remove=student.pk)
    assert memo_text(cast.sheet).members == ()
    assert list(cast.course.students.all()) == [listed]


def test_a_near_miss_gives_away_no_name(cast, post):
    far = enrol(cast, "Zoë", "Østergaard", section=cast.other_section, group=cast.other_group)
    enrol(cast, "Noor", "Haddad")
    unknown, near = (post(name=name).text for name in ("Zoe Østergard", "Noor Hadad"))
    assert not any(secret in unknown for secret in ("stergaard", "Tuesday", "suggested"))
    assert "Haddad" not in near
    assert "no longer on the list" in post(name="Zoe Østergard", suggested=far.pk).text
    assert "Tuesday" not in post(name="Zoe Østergaard").text


def test_two_students_of_one_name_are_told_apart_by_the_end_of_an_id(cast, post):
    enrol(cast, "Some", "Body", section=cast.other_section)
    one, two = (enrol(cast, "Wei", "Li", section=cast.section, student_id=id) for id in ("00123172", "00123272"))
    for page in (page_of(cast), post(name="Wei Li").text):
        assert ("ID ends in 172" in page, "ID ends in 272" in page, "00123" in page) == (True, True, False)
    post(name="Wei Li", suggested=two.pk)
    assert list(cast.sheet.draft.members.all()) == [two]
    ta = client_for(cast.ta)
    assert "Wei Li (00123172)" in ta.get(f"/sections/{cast.section.pk}/students/").text
    url = f"/sheets/{cast.sheet.pk}/review/members/"
    assert "Several students have this name" in ta.post(url, {"name": "Wei Li"}, follow=True).text
    ta.post(url, {"name": "00123172"})
    assert (list(cast.sheet.draft.members.all()), cast.course.students.count()) == ([one, two], 3)


def test_with_no_roster_a_name_typed_twice_is_asked_about(cast, post):
    post(name="Wei Li")
    assert "is a member already" in post(name="Wei Li").text
    post(name="Wei Li", as_typed=1)
    assert memo_text(cast.sheet).members == ("Wei Li", "Wei Li")


def test_a_picked_student_joins_the_group_until_removed(cast, post):
    noor, visitor = enrol(cast, "Noor", "Haddad"), enrol(cast, "Zoë", "Berg", section=cast.other_section)

    def places():
        return list(cast.course.students.order_by("pk").values_list("section", "group"))

    for student in (noor, visitor):
        post(name=str(student))
    assert places() == [(cast.section.pk, cast.group.pk), (cast.other_section.pk, None)]
    post(remove=noor.pk)
    assert places()[0] == (None, None)
