"""Reads one file from standard input, and prints its `Preview` as JSON. The arguments are its suffix and first page.

Each kind of file yields all that it holds: a part to show, a page to draw, or a note on what is left out.
It imports a library only for a file that needs it, since it starts anew for every request.
"""

import base64
import ctypes
import io
import json
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from PIL.Image import Image

_CPU_SECONDS = 10
_MEMORY_BYTES = 2**30
_PAGES_AT_ONCE = 3
_MOST_PAGES = 60
_MOST_PARTS = 300
_PIXELS_WIDE, _PIXELS_HIGH = 1400, 10_000
_LEGIBLE_PIXELS = 400
_MOST_CHARACTERS = 100_000
_MOST_ZIPPED_MB = 10
# Named one by one, because Pillow would hand PostScript to an interpreter.
_PICTURE_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "BMP", "TIFF")
_DRAWN_FROM_TEXT = (".html", ".htm", ".mht", ".mhtml", ".svg", ".rtf", ".eps", ".ps")


@dataclass(frozen=True)
class Part:
    """A page or photo as a base64 JPEG with its size in pixels, or a text."""

    title: str = ""
    text: str = ""
    jpeg: str = ""
    width: int = 0
    height: int = 0


@dataclass(frozen=True)
class Preview:
    """`next_page` is the page or picture to ask for next, from 0. `note` has a line for each thing left out."""

    parts: tuple[Part, ...] = ()
    next_page: int | None = None
    note: str = ""


@dataclass(frozen=True)
class _Note:
    text: str
    title: str = ""


@dataclass(frozen=True)
class _Page:
    """`drawn` is a generator, which runs only in the request that asks for this page."""

    drawn: "_Items"
    title: str = ""


_Items = Iterator[Part | _Note | _Page]


def _limit_resources() -> None:
    # Windows has no such limits, and macOS refuses the one on memory. The caller's time limit holds everywhere.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_CPU_SECONDS, _CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))


def _within(title: str, items: _Items) -> _Items:
    """The items under a title. A fault among them becomes a note, and costs nothing outside them."""
    try:
        for item in items:
            yield replace(item, title=", ".join(filter(None, (title, item.title))))
    except Exception:  # Each parser has errors of its own.
        yield _Note("This is damaged, or too large to draw.", title)


def _text(text: str) -> _Items:
    yield Part(text=text[:_MOST_CHARACTERS].encode(errors="replace").decode())
    if len(text) > _MOST_CHARACTERS:
        yield _Note(f"Only the first {_MOST_CHARACTERS:,} of {len(text):,} characters are shown.")


def _picture(image: "Image") -> _Items:
    image.save(jpeg := io.BytesIO(), "JPEG", quality=80)
    yield Part(jpeg=base64.b64encode(jpeg.getvalue()).decode(), width=image.width, height=image.height)
    if min(image.size) < _LEGIBLE_PIXELS and (image.width >= _PIXELS_WIDE or image.height >= _PIXELS_HIGH):
        yield _Note("This is shrunk to fit, so small writing may be lost.")


def _pdf_string(getter: Callable[..., int], *arguments: object) -> str:
    """PDFium gives a string's size when it is called with no buffer."""
    buffer = (ctypes.c_ushort * (getter(*arguments, None, 0) // 2))()
    getter(*arguments, buffer, ctypes.sizeof(buffer))
    return bytes(buffer).decode("utf-16-le", "replace").rstrip("\0").replace("\r\n", "\n").replace("\r", "\n")


def _pdf_page(document: Any, index: int) -> _Items:
    """Fields and comments follow as text too, since a box cuts off what overflows it and a sticky note is an icon."""
    from pypdfium2 import raw

    page, form, typed = document[index], document.formenv, []
    width, height = page.get_size()
    yield from _picture(page.render(scale=min(_PIXELS_WIDE / width, _PIXELS_HIGH / height)).to_pil().convert("RGB"))
    for number in range(raw.FPDFPage_GetAnnotCount(page)):
        mark = raw.FPDFPage_GetAnnot(page, number)
        kind = _pdf_string(raw.FPDFAnnot_GetStringValue, mark, b"Subtype")
        if kind in ("", "Link", "Popup"):
            continue
        if kind == "Widget":
            # Its own value comes first, since PDFium calls a ticked box with no appearance "Off".
            own = _pdf_string(raw.FPDFAnnot_GetStringValue, mark, b"V")
            if (value := own or _pdf_string(raw.FPDFAnnot_GetFormFieldValue, form, mark)) not in ("", "Off"):
                typed.append(f"{_pdf_string(raw.FPDFAnnot_GetFormFieldName, form, mark)}: {value}")
            continue
        if comment := _pdf_string(raw.FPDFAnnot_GetStringValue, mark, b"Contents"):
            typed.append(f"Comment: {comment}")
        if kind in ("FileAttachment", "Sound", "Movie", "Screen", "RichMedia", "3D"):
            yield _Note(f"An embedded file ({kind}) is not shown.")
        elif not raw.FPDFAnnot_HasKey(mark, b"AP"):  # By now PDFium has made each appearance that it can.
            yield _Note(f"An annotation ({kind}) is not drawn.")
    if typed:
        yield from _within("fields and comments", _text("\n".join(dict.fromkeys(typed))))


def _pdf(data: bytes) -> _Items:
    from pypdfium2 import PdfDocument, PdfiumError, raw

    try:
        document = PdfDocument(data)
    except PdfiumError as error:
        locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        yield _Note(f"This PDF {'needs a password' if locked else 'is damaged'}, so none of it is shown.")
        return
    if document.get_formtype() in (raw.FORMTYPE_XFA_FULL, raw.FORMTYPE_XFA_FOREGROUND):
        yield _Note("This is an XFA form, whose pages and answers may be missing here. Open it in Adobe Reader.")
    # Merging PDFs often drops the form and keeps its fields, which are drawn only if a form is started.
    document.get_formtype = lambda: raw.FORMTYPE_ACRO_FORM
    document.init_forms()
    for index in range(document.count_attachments()):
        yield _Note(f"The embedded file “{document.get_attachment(index).get_name()}” is not shown.")
    for index in range(len(document)):
        yield _Page(_pdf_page(document, index), f"Page {index + 1} of {len(document)}")


def _frame(opened: "Image", index: int) -> _Items:
    from PIL import Image, ImageOps

    opened.seek(index)
    opened.draft(None, (_PIXELS_WIDE, _PIXELS_WIDE))
    # A phone stores a photo sideways with a note of its rotation, and a plot is often black on transparent.
    image = ImageOps.exif_transpose(opened)
    if image.mode.startswith(("I", "F")):  # Pillow would turn every grey above 255 white.
        image = image.convert("F")
        scale = 255 / (cast("float", image.getextrema()[1]) or 1)
        image = image.point(lambda grey: grey * scale)
    image = image.convert("RGBA")
    image.thumbnail((_PIXELS_WIDE, _PIXELS_HIGH))
    yield from _picture(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB"))


def _photo(data: bytes) -> _Items:
    from PIL import Image, UnidentifiedImageError

    try:
        opened = Image.open(io.BytesIO(data), formats=_PICTURE_FORMATS)
    except UnidentifiedImageError:
        yield _Note("This kind of file cannot be shown here.")
        return
    # The other frames of a camera's JPEG are its thumbnail or its brightness map.
    count = 1 if opened.format == "MPO" else getattr(opened, "n_frames", 1)
    for index in range(count):
        yield _Page(_frame(opened, index), f"Frame {index + 1} of {count}" if count > 1 else "")


def _text_file(data: bytes, encoding: str) -> _Items:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        from analysis.files.reading.decoding.text import decode_text
        from analysis.files.reading.questions import TableError

        try:
            _, encoding = decode_text(data, holds_names=True)
        except TableError:  # It refuses a web page, which is no table.
            encoding = "cp1252"
        text = data.decode(encoding, "replace")
        yield _Note(f"This is not Unicode. It is read as {encoding}, so letters other than A to Z may be wrong.")
    yield from _text(text)


def _cell(cell: dict[str, Any]) -> _Items:
    yield from _text("".join(cell["source"]))
    pasted = [{"data": forms} for forms in cell.get("attachments", {}).values()]
    for output in pasted + cell.get("outputs", []):
        yield from _within("output", _output(output))


def _output(output: dict[str, Any]) -> _Items:
    forms = output.get("data", {})
    if picture := forms.get("image/png") or forms.get("image/jpeg"):
        yield from _photo(base64.b64decode("".join(picture)))
        return
    error = f"{output['ename']}: {output['evalue']}" if "ename" in output else ""
    yield from _text(error or "".join(output.get("text") or forms.get("text/plain", "")))
    if others := sorted(forms.keys() - {"text/plain"}):
        yield _Note(f"Its {' or '.join(others)} form is not shown.")


def _zipped_file(archive: zipfile.ZipFile, file: zipfile.ZipInfo) -> _Items:
    if file.flag_bits & 1:
        yield _Note("This needs a password, so it is not shown.")
    elif file.file_size > _MOST_ZIPPED_MB * 2**20:
        yield _Note(f"This is over {_MOST_ZIPPED_MB} MB, so it is not shown.")
    else:
        yield from _file(archive.read(file), PurePosixPath(file.filename).suffix.lower())


def _zip(data: bytes) -> _Items:
    archive = zipfile.ZipFile(io.BytesIO(data))
    files = [each for each in archive.infolist() if not each.is_dir() and not each.filename.startswith("__MACOSX/")]
    for file in files:
        yield from _within(file.filename, _zipped_file(archive, file))


def _file(data: bytes, suffix: str) -> _Items:
    """Any file but a zip file, which is not opened inside another."""
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    if data.startswith(b"%PDF") or (suffix == ".pdf" and b"%PDF" in data[:1024]):
        yield from _pdf(data)
    elif suffix == ".ipynb":
        for number, cell in enumerate(json.loads(data)["cells"], 1):
            yield from _within(f"Cell {number}", _cell(cell))
    elif "\0" in data[:_MOST_CHARACTERS].decode(encoding, "replace"):
        yield from _photo(data)
    else:
        yield from _text_file(data, encoding)
        if suffix in _DRAWN_FROM_TEXT:
            yield _Note("Only the source is shown, not the page or picture that it describes.")


def _batch(items: _Items, first: int) -> Preview:
    """A few pages from `first` on, each with what follows it."""
    shown: list[Part | _Note | _Page] = []
    pages, next_page = 0, None
    for item in items:
        pages += isinstance(item, _Page)
        if pages > _MOST_PAGES or len(shown) >= _MOST_PARTS:
            shown.append(_Note("The preview ends here. This and all that follows are not shown.", item.title))
            break
        if pages > first + _PAGES_AT_ONCE:
            next_page = pages - 1
            break
        if pages > first or first == 0:
            shown += _within(item.title, item.drawn) if isinstance(item, _Page) else [item]
    notes = [": ".join(filter(None, (item.title, item.text))) for item in shown if isinstance(item, _Note)]
    note = "\n".join(dict.fromkeys(notes)) if shown else "There is nothing in this file to show."
    return Preview(tuple(item for item in shown if isinstance(item, Part)), next_page, note)


if __name__ == "__main__":
    _limit_resources()
    content, extension = sys.stdin.buffer.read(), sys.argv[1]
    contents = _zip(content) if extension == ".zip" else _file(content, extension)
    json.dump(asdict(_batch(_within("", contents), int(sys.argv[2]))), sys.stdout)
