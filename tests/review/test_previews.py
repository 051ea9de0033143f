import base64
import io
import json
import threading
import zipfile

import pytest
from PIL import Image

from pipeweb.courses.actors import Actor
from pipeweb.review import attachments, previews
from tests.cast import client_for
from tests.review.steps import pdf_of


def picture(part):
    return Image.open(io.BytesIO(base64.b64decode(part.jpeg)))


def saved(image, kind, **options):
    image.save(data := io.BytesIO(), kind, **options)
    return data.getvalue()


def test_every_page_of_a_pdf_comes_as_a_picture_a_few_at_a_time():
    pdf = pdf_of(["white", "white", "white", "red"])
    first = previews.preview("memo.pdf", pdf)
    rest = previews.preview("memo.pdf", pdf, first.next_page)
    assert [part.title for part in (*first.parts, *rest.parts)] == [f"Page {n} of 4" for n in (1, 2, 3, 4)]
    assert (rest.next_page, picture(rest.parts[0]).getpixel((9, 9))) == (None, pytest.approx((255, 0, 0), abs=4))


def test_a_photo_is_turned_upright_and_a_transparent_plot_gets_white_paper():
    sideways = Image.Exif()
    sideways[0x0112] = 6
    assert picture(
        previews.preview("a.jpg", saved(Image.new("RGB", (40, 20)), "JPEG", exif=sideways)).parts[0]
    ).size == (20, 40)
    assert (
        picture(previews.preview("a.png", saved(Image.new("RGBA", (9, 9)), "PNG")).parts[0]).getpixel((4, 4))
        == (255,) * 3
    )


FIELD = "/Subtype/Widget/FT/Tx/T(Re)/V(12400)/DA(/Helv 20 Tf 0 g)"
DRAWN = "/AP<</N 5 0 R>>"
FORM = "/AcroForm<</Fields[4 0 R]>>"
PASSWORD = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'00' * 32}>/U<{'00' * 32}>>>"
PNG = saved(Image.new("RGB", (30, 20)), "PNG")


def marked_pdf(mark="/Subtype/Link", catalog="", trailer=""):
    """A blank page with one annotation, object 4. Object 5 is an appearance for it: a black box."""
    objects = [
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 100]/Annots[4 0 R]>>",
        f"<</Type/Annot/Rect[20 20 180 80]/F 4{mark}>>",
        "<</Subtype/Form/BBox[0 0 9 9]/Length 12>>stream\n0 0 9 9 re f\nendstream",
    ]
    body = "".join(f"{number} 0 obj\n{each}\nendobj\n" for number, each in enumerate(objects, 1))
    return f"%PDF-1.7\n{body}trailer\n<</Root 1 0 R{trailer}>>\n%%EOF".encode()


def zip_of(files):
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, data in files.items():
            zipped.writestr(name, data)
    return archive.getvalue()


def with_password(archive):
    flags = archive.index(b"PK\x01\x02") + 8
    return archive[:flags] + b"\x01" + archive[flags + 1 :]


def notebook(*outputs):
    return json.dumps({"cells": [{"source": ["f = ", "64 / re"], "outputs": outputs}]}).encode()


MARKS = {
    "a field with an appearance": (FIELD + DRAWN, FORM),
    "a field with none": (FIELD, FORM),
    "a field that has lost its form": (FIELD + DRAWN, ""),
    "a field that has lost both": (FIELD, ""),
    "ink": ("/Subtype/Ink/C[0 0 0]/InkList[[30 30 170 70]]", ""),
    "a stamp": ("/Subtype/Stamp" + DRAWN, ""),
}


@pytest.mark.parametrize("case", MARKS)
def test_it_draws(case):
    shown = previews.preview("memo.pdf", marked_pdf(*MARKS[case]))
    assert (picture(shown.parts[0]).convert("L").getextrema()[0] < 50, shown.note) == (True, "")


JAPANESE = "% 管の摩擦係数を計算します。レイノルズ数から層流かどうかを判定して、結果を表示します。\nf = 64/Re;"
TEXTS = {
    "field.pdf": (marked_pdf(FIELD + DRAWN, FORM), "Re: 12400"),
    "merged.pdf": (marked_pdf(FIELD + DRAWN), "Re: 12400"),
    "ticked.pdf": (marked_pdf("/Subtype/Widget/FT/Btn/T(Turbulent)/V/Yes", FORM), "Turbulent: Yes"),
    "inherited.pdf": (marked_pdf("/Subtype/Widget/Parent<</FT/Tx/T(Re)/V(9)/Kids[4 0 R]>>", FORM), "Re: 9"),
    "sticky.pdf": (marked_pdf("/Subtype/Text/Contents(See run 3)"), "Comment: See run 3"),
    "western.m": ("T = 20; % °C\n".encode("cp1252"), "T = 20; % °C\n"),
    "russian.m": ("% Коэффициент трения".encode("cp1251"), "% Коэффициент трения"),
    "chinese.m": ("% 计算管道摩擦系数\nf=64/Re;".encode("gbk"), "% 计算管道摩擦系数\nf=64/Re;"),
    "japanese.m": (JAPANESE.encode("cp932"), JAPANESE),
    "western.html": ("<html>20 °C".encode("cp1252"), "<html>20 °C"),
    "wide.m": ("% ε/D".encode("utf-16"), "% ε/D"),
    "plot.svg": (b"<svg onload='x()'/>", "<svg onload='x()'/>"),
    "source.ipynb": (notebook(), "f = 64 / re"),
    "printed.ipynb": (notebook({"text": ["0.031"]}), "0.031"),
    "failed.ipynb": (notebook({"ename": "NameError", "evalue": "re"}), "NameError: re"),
    "after a damaged file.zip": (zip_of({"cut.png": PNG[:45], "lab/f.m": "f = 64/Re;"}), "f = 64/Re;"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_it_shows_as_text(name):
    data, text = TEXTS[name]
    assert previews.preview(name, data).parts[-1].text == text


PICTURES = {
    "scan.tiff": (
        saved(Image.new("L", (9, 8)), "TIFF", save_all=True, append_images=[Image.new("L", (7, 6))]),
        [("Frame 1 of 2", 9, 8), ("Frame 2 of 2", 7, 6)],
    ),
    "phone.jpg": (
        saved(Image.new("RGB", (9, 8)), "MPO", save_all=True, append_images=[Image.new("RGB", (3, 2))]),
        [("", 9, 8)],
    ),
    "screenshot.png": (saved(Image.new("L", (800, 8000)), "PNG"), [("", 800, 8000)]),
    "plot.ipynb": (notebook({"data": {"image/png": base64.b64encode(PNG).decode()}}), [("Cell 1, output", 30, 20)]),
    "all.zip": (
        zip_of({"f.png": PNG, "memo.pdf": marked_pdf()}),
        [("f.png", 30, 20), ("memo.pdf, Page 1 of 1", 1400, 700)],
    ),
}


@pytest.mark.parametrize("name", PICTURES)
def test_it_shows_each_picture(name):
    data, pictures = PICTURES[name]
    assert [(p.title, p.width, p.height) for p in previews.preview(name, data).parts if p.jpeg] == pictures


def test_greys_of_16_bits_are_not_turned_white():
    image = Image.new("I;16", (32, 16), 60_000)
    image.paste(Image.new("I;16", (16, 16), 12_000))
    shown = picture(previews.preview("a.png", saved(image, "PNG")).parts[0])
    assert shown.getpixel((4, 4)) == pytest.approx((51, 51, 51), abs=3)


NOTES = {
    "xfa.pdf": (marked_pdf(FIELD, "/AcroForm<</Fields[4 0 R]/XFA 5 0 R>>"), "This is an XFA form"),
    "arrow.pdf": (marked_pdf("/Subtype/Line/L[20 20 90 80]"), "Page 1 of 1: An annotation (Line) is not drawn."),
    "clip.pdf": (marked_pdf("/Subtype/FileAttachment" + DRAWN), "Page 1 of 1: An embedded file"),
    "portfolio.pdf": (
        marked_pdf(catalog="/Names<</EmbeddedFiles<</Names[(f.m)<</F(f.m)/EF<</F 5 0 R>>>>]>>>>"),
        "The embedded file “f.m” is not shown.",
    ),
    "locked.pdf": (marked_pdf(trailer=PASSWORD), "This PDF needs a password"),
    "cut.pdf": (b"%PDF-1.7 cut off", "This PDF is damaged"),
    "huge.png": (saved(Image.new("1", (14_000, 14_000)), "PNG"), "This is damaged, or too large"),
    "strip.png": (saved(Image.new("1", (9000, 300)), "PNG"), "This is shrunk to fit"),
    "photo.heic": (b"\0\0\0\x18ftypheic", "This kind of file cannot be shown"),
    "memo.docx": (zip_of({"word/document.xml": ""}), "This kind of file cannot be shown"),
    "utf32.m": ("f = 1".encode("utf-32"), "This kind of file cannot be shown"),
    "long.csv": (b"1,2\n" * 30_000, "Only the first 100,000 of 120,000 characters"),
    "old.m": (b"T = 20; % \xb0C\n", "This is not Unicode. It is read as cp125"),
    "report.html": (b"<img src='data:,'>", "Only the source is shown"),
    "table.ipynb": (notebook({"data": {"text/html": "<table>"}}), "Cell 1, output: Its text/html form is not shown."),
    "cut.zip": (b"PK\x03\x04", "This is damaged"),
    "empty.zip": (zip_of({}), "There is nothing in this file"),
    "big.zip": (zip_of({"huge.txt": "x" * 20_000_000}), "huge.txt: This is over 10 MB"),
    "locked.zip": (with_password(zip_of({"f.m": "f"})), "f.m: This needs a password"),
    "nested.zip": (zip_of({"in.zip": zip_of({"f.m": "f"})}), "in.zip: This kind of file cannot be shown"),
    "many.zip": (zip_of({f"{n}.m": "f" for n in range(1, 400)}), "301.m: The preview ends here."),
}


@pytest.mark.parametrize("name", NOTES)
def test_it_says_what_is_not_shown(name):
    data, note = NOTES[name]
    assert previews.preview(name, data).note[: len(note)] == note


def test_it_names_the_first_page_past_the_limit():
    last = previews.preview("memo.pdf", pdf_of(["white"] * 62), 57)
    assert (last.next_page, last.note.split(":")[0]) == (None, "Page 61 of 62")


def test_each_zipped_file_comes_in_one_batch():
    archive = zip_of({f"{n}.{kind}": data for n in range(4) for kind, data in (("m", "f"), ("png", PNG))})
    batches = [previews.preview("all.zip", archive, page).parts for page in (0, 3)]
    assert [part.title for parts in batches for part in parts] == zipfile.ZipFile(io.BytesIO(archive)).namelist()


def test_a_file_that_takes_too_long_is_stopped_and_a_busy_server_says_so_at_once(cast, monkeypatch, tmp_path):
    (tmp_path / "stuck.py").write_text("import time; time.sleep(600)")
    monkeypatch.setattr(previews, "_WORKER", tmp_path / "stuck.py")
    monkeypatch.setattr(previews, "SECONDS_ALLOWED", 0.2)
    monkeypatch.setattr(previews, "_SLOTS", slots := threading.BoundedSemaphore(1))
    file = attachments.attach(Actor(group=cast.group), cast.sheet.pk, "memo.pdf", b"%PDF")
    ta, url = client_for(cast.ta), f"/attachments/{file.pk}/preview/"
    assert "takes too long" in ta.get(url).json()["note"]
    assert slots.acquire(blocking=False)
    assert ta.get(url).status_code == 429
