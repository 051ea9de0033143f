import re

import pytest
from django.urls import reverse

from tests.cast import client_for


def links(who, url, marked=""):
    """The labels in each row of links under a lab's name."""
    rows = re.findall(r'<nav class="(?:tabs" aria-label="Lab|subtabs).*?</nav>', client_for(who).get(url).text, re.S)
    return [re.findall(rf"{marked}>([\w-]+)</a>", row) for row in rows]


def test_an_instructor_has_five_tabs(cast):
    tabs = links(cast.instructor, reverse("lab-downloads", args=[cast.lab.pk]))
    assert tabs == [["Board", "Class", "Grading", "Files", "Set-up"]]


def test_a_ta_has_no_set_up(cast):
    assert links(cast.ta, reverse("lab-downloads", args=[cast.lab.pk])) == [["Board", "Class", "Grading", "Files"]]


@pytest.mark.parametrize(
    ("path", "marked"),
    [
        ("board", "Board Groups"),
        ("students", "Board Students"),
        ("class", "Class Results"),
        ("class/matches", "Class Results"),
        ("benches", "Class Benches"),
        ("submissions", "Grading Submissions"),
        ("submissions/due", "Grading Submissions"),
        ("deductions", "Grading Submissions"),
        ("grades", "Grading Grades"),
        ("grades/gradebook", "Grading Grades"),
        ("import", "Files"),
        ("settings", "Set-up Settings"),
        ("settings/rig", "Set-up Rig"),
        ("instructions", "Set-up Instructions"),
        ("rubric", "Set-up Rubric"),
    ],
)
def test_a_page_marks_its_tab(cast, path, marked):
    rows = links(cast.instructor, f"/labs/{cast.lab.pk}/{path}/", 'aria-current="page"')
    assert rows == [[label] for label in marked.split()]
