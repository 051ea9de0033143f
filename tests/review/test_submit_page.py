import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import escape

from pipeweb.courses.actors import Actor
from pipeweb.labs.models import ResultsPolicy
from pipeweb.review import attachments, drafts, grades, reviewing
from pipeweb.review.memo_text import has_submitted, memo_text
from pipeweb.review.models import AttachmentContent
from pipeweb.site.stamps import stamp
from tests.cast import client_for
from tests.known import three_pipe_texts
from tests.review.steps import grade, hand_in, send_back

EMPTY = stamp("")


@pytest.fixture
def post(cast):
    client = client_for(cast.group)
    return lambda **fields: client.post(f"/sheets/{cast.sheet.pk}/submit/", fields)


def page_of(cast):
    return client_for(cast.group).get(f"/sheets/{cast.sheet.pk}/submit/").text


def enrol(cast, first, last, **more):
    return cast.course.students.create(first_name=first, last_name=last, **more)


def test_a_refused_submission_keeps_text_and_files(cast, post):
    cast.fill(three_pipe_texts())
    memo = SimpleUploadedFile("memo.pdf", b"%PDF")
    response = post(submit=1, files=memo, summary="Line one\r\nline\0 two", **{"summary-seen": EMPTY})
    assert "Add the group&#x27;s members first" in response.text
    assert "not submitted yet" in response.text
    assert memo_text(cast.sheet).words.summary == "Line one\nline two"
    assert not has_submitted(cast.sheet)
    assert post(submit=1, name="Ana Núñez").status_code == 302
    submission = cast.sheet.submissions.get()
    assert [str(each) for each in (*submission.members.all(), *submission.attachments.all())] == [
        "Ana Núñez",
        "memo.pdf",
    ]


def test_text_over_the_limit_is_handed_back_whole(cast, post):
    text = "word " * drafts.MAX_PART_LENGTH
    response = post(discussion=text, **{"discussion-seen": EMPTY})
    assert "the limit is 20,000" in response.text
    assert text in response.text


def test_a_second_laptop_neither_overwrites_nor_loses(cast, post):
    drafts.save_text(Actor(group=cast.group), cast.sheet.pk, "summary", "First laptop")
    untouched = post(summary="", discussion="Mine", **{"summary-seen": EMPTY, "discussion-seen": EMPTY})
    assert untouched.status_code == 302
    clash = post(summary="Second laptop", **{"summary-seen": EMPTY})
    assert "changed on another device" in clash.text
    assert "Second laptop" in clash.text
    assert (memo_text(cast.sheet).words.summary, memo_text(cast.sheet).words.discussion) == ("First laptop", "Mine")


def test_text_that_arrives_after_submission_is_shown_and_not_stored(cast, post):
    hand_in(cast)
    response = post(discussion="One more thought", **{"discussion-seen": EMPTY})
    assert "not in the submission" in response.text
    assert "One more thought" in response.text
    assert memo_text(cast.sheet).words.discussion == ""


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


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../etc/passwd", "passwd"),
        ("C:\\Users\\me\\memo.pdf", "memo.pdf"),
        ('a"\r\nSet-Cookie: x.pdf', "a_Set-Cookie_ x.pdf"),
        ("memo\u202efdp.exe", "memofdp.exe"),
        ("..", "attachment"),
        ("NUL.txt", "_NUL.txt"),
        ("x" * 300 + ".m", "x" * 118 + ".m"),
        ("Größe.pdf", "Größe.pdf"),
    ],
)
def test_file_names_are_made_safe(given, kept):
    assert attachments.safe_name(given) == kept


def test_an_attachment_is_only_ever_a_download(cast, post):
    post(files=SimpleUploadedFile("Größe.html", b"<script>1</script>", "text/html"))
    response = client_for(cast.ta).get(f"/attachments/{cast.sheet.attachments.get().pk}/")
    assert response.content == b"<script>1</script>"
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''Gr%C3%B6%C3%9Fe.html"


def test_each_limit_on_files_is_named(cast, post, monkeypatch):
    monkeypatch.setattr(attachments, "MB", 1)

    def send(*sizes):
        return post(files=[SimpleUploadedFile(f"{size}-{i}.m", b"x" * size) for i, size in enumerate(sizes)]).text

    assert "is empty" in send(0)
    assert "limit of 10 MB for one file" in send(11)
    assert "the limit is 10 files" in send(*[1] * 11)
    cast.sheet.attachments.all().delete()
    assert "at most 25 MB" in send(10, 10, 10)
    assert AttachmentContent.objects.count() == 2


def test_a_replaced_file_stays_with_its_version_until_staff_delete_it(cast, post):
    post(files=SimpleUploadedFile("memo.pdf", b"first"))
    first = hand_in(cast)
    send_back(cast, first)
    post(files=SimpleUploadedFile("memo.pdf", b"second"), submit=1)
    old, new = (version.attachments.get() for version in cast.sheet.submissions.all())
    assert (bytes(old.content.data), bytes(new.content.data)) == (b"first", b"second")
    ta = client_for(cast.ta)
    ta.post(f"/attachments/{old.pk}/delete/")
    assert ta.get(f"/attachments/{old.pk}/").status_code == 404
    assert "A file was deleted by ta" in ta.get(f"/sheets/{cast.sheet.pk}/review/?version=1").text


def test_comments_wait_for_the_decision_and_the_grade_for_release(cast):
    submission = hand_in(cast)
    reviewing.comment(Actor(user=cast.ta), submission, "<i>Neat</i> work")
    assert "Neat" not in page_of(cast)
    grade(cast, submission, lost=3)
    instructor = Actor(user=cast.instructor)
    grades.adjust(instructor, cast.lab, submission.members.get(), -41, "Left early")
    assert escape("<i>Neat</i> work") in page_of(cast)
    assert "97 / 100" not in page_of(cast)
    grades.release(instructor, cast.lab)
    assert "Grade: 97 / 100" in page_of(cast)
    assert not any(private in page_of(cast) for private in ("Left early", "56 / 100"))
    grades.release(instructor, cast.lab, released=False)
    assert "97 / 100" not in page_of(cast)


def test_open_findings_are_warned_of_even_while_results_are_held_back(cast):
    cast.lab.results_policy = ResultsPolicy.AFTER_RELEASE
    cast.lab.save()
    cast.fill(three_pipe_texts() | {"p1s1r1.h4": "12..5"})
    assert "1 open finding<" in page_of(cast)


def test_the_sheet_shows_what_to_correct_and_then_leads_to_the_grade(cast):
    staff, client = Actor(user=cast.ta), client_for(cast.group)

    def sheet_page():
        return client.get(f"/api/v1/sheets/{cast.sheet.pk}/").json()["notices"]

    submission = hand_in(cast)
    reviewing.comment(staff, submission, "<b>Air?</b>", "p3s3r1.h5")
    assert "Air?" not in sheet_page()
    reviewing.return_to_group(staff, submission)
    assert f'#p3s3r1.h5">Small steel, H3: Tap 5</a>:</b> {escape("<b>Air?</b>")}' in sheet_page()
    grade(cast, hand_in(cast, names=()))
    assert ("Air?" in sheet_page(), "your grade" in sheet_page()) == (False, False)
    grades.release(Actor(user=cast.instructor), cast.lab)
    assert "See your grade" in sheet_page()


def test_a_near_miss_shows_no_spelling_and_finds_nobody_of_another_section(cast, post):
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


def test_picking_an_ungrouped_student_puts_them_in_the_group_until_they_are_removed(cast, post):
    noor, visitor = enrol(cast, "Noor", "Haddad"), enrol(cast, "Zoë", "Berg", section=cast.other_section)

    def places():
        return list(cast.course.students.order_by("pk").values_list("section", "group"))

    for student in (noor, visitor):
        post(name=str(student))
    assert places() == [(cast.section.pk, cast.group.pk), (cast.other_section.pk, None)]
    post(remove=noor.pk)
    assert places()[0] == (None, None)


def test_photos_of_one_name_are_all_kept_and_the_same_photo_once(cast, post):
    post(files=[SimpleUploadedFile(name, data) for name in ("image.jpg", "main.m") for data in (b"1", b"2")])
    for data in (b"3", b"2"):
        post(files=SimpleUploadedFile("image.jpg", data))
    assert {file.name: bytes(file.content.data) for file in cast.sheet.attachments.all()} == {
        "image.jpg": b"1",
        "image (2).jpg": b"2",
        "image (3).jpg": b"3",
        "main.m": b"1",
        "main (2).m": b"2",
    }


def test_a_submission_keeps_the_prompts_that_it_answered(cast):
    cast.lab.own_prompts = {"summary": "Why do it?\nWhat came of it?"}
    cast.lab.save()
    assert "<li>What came of it?</li>" in page_of(cast)
    hand_in(cast)
    cast.lab.own_prompts = {}
    cast.lab.save()
    assert "<li>What came of it?</li>" in client_for(cast.ta).get(f"/sheets/{cast.sheet.pk}/review/").text
