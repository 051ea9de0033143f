"""Attaching, replacing and downloading files."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pipeweb.review import attachments
from pipeweb.review.models import AttachmentContent
from tests.cast import client_for
from tests.review.steps import hand_in, send_back


@pytest.fixture
def post(cast):
    client = client_for(cast.group)
    return lambda **fields: client.post(f"/sheets/{cast.sheet.pk}/submit/", fields)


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
    first_tap, second_tap = (ta.post(f"/attachments/{old.pk}/delete/") for _ in range(2))
    assert (first_tap.status_code, second_tap.status_code) == (302, 302)
    assert ta.get(f"/attachments/{old.pk}/").status_code == 404
    assert "A file was deleted by ta" in ta.get(f"/sheets/{cast.sheet.pk}/review/?version=1").text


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
