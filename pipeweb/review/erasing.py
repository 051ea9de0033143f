"""Striking an erased student's name and ids from what people wrote. Rows that point at the student go by cascade."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import msgspec
from django.db.models import Q, QuerySet

from pipeweb.courses.models import Student
from pipeweb.review.models import PARTS, Adjustment, Attachment, Comment, Draft, Submission
from pipeweb.sheets.models import Sheet

ERASED = "[erased]"
# A shorter id could be a reading or a score.
SHORTEST_ID = 5
# Where a name can start or end. This finds it in "memo_nunez2.pdf" and "NunezMemo.pdf", and in scripts without spaces.
_EDGE = "(?:(?<![A-Za-z])|(?![A-Za-z])|(?<=[a-z])(?=[A-Z]))"

Strike = Callable[[str], str]


def _base_letter(match: re.Match[str]) -> str:
    parts = unicodedata.normalize("NFD", match[0])
    return parts[0] if unicodedata.combining(parts[-1]) else match[0]


def _unaccented(text: str) -> str:
    """One character for each, so that a match here is the same span of `text`."""
    return text if text.isascii() else re.sub(r"[^\x00-\x7f]", _base_letter, text)


def _striker(patterns: Iterable[str]) -> Strike:
    either = "|".join(sorted(patterns, key=len, reverse=True)) or "(?!)"
    pattern = re.compile(f"{_EDGE}(?:{either}){_EDGE}")

    def strike(text: str) -> str:
        struck = unicodedata.normalize("NFC", text)
        spans = [match.span() for match in pattern.finditer(_unaccented(struck))]
        for start, end in reversed(spans):
            struck = struck[:start] + ERASED + struck[end:]
        return struck if spans else text

    return strike


def _words(name: str) -> list[str]:
    return re.findall(r"\w+", _unaccented(unicodedata.normalize("NFC", name)))


def _unmistakable(student: Student) -> list[str]:
    first, last = _words(student.first_name), _words(student.last_name)
    names = [r"[\W_]*".join(words) for words in (first + last, last + first) if first and last]
    ids = (student.email, student.username, student.student_id)
    bounded = [rf"(?<!\d)(?<!\d\.){re.escape(_unaccented(text))}(?!\d)" for text in ids if len(text) >= SHORTEST_ID]
    return [f"(?i:{pattern})" for pattern in names + bounded]


def _rewrite(rows: QuerySet[Any], names: Iterable[str], strike: Strike) -> None:
    names = list(names)
    for pk, *texts in rows.values_list("pk", *names):
        struck = {name: strike(text) for name, text in zip(names, texts, strict=True)}
        if list(struck.values()) != texts:
            fitting = {name: text[: rows.model._meta.get_field(name).max_length] for name, text in struck.items()}
            rows.model.objects.filter(pk=pk).update(**fitting)


def _strike_reasons(submission: Submission, strike: Strike) -> None:
    """The reason for leaving a run out is free text too, and the frozen results quote it."""
    reasons = {text: strike(text) for key, text in submission.texts.items() if ".left_out" in key}
    for old, new in reasons.items():
        if old != new:
            quoted, replacement = (msgspec.json.encode(text.strip()).decode()[1:-1] for text in (old, new))
            submission.results_json = submission.results_json.replace(quoted, replacement)
            submission.texts = {key: new if text == old else text for key, text in submission.texts.items()}
            submission.save(update_fields=["texts", "results_json"])


def on_student_erased(student: Student, **_: object) -> None:
    """The full name and ids go from the whole course; a first or last name alone, from the student's own groups."""
    course = Sheet.objects.filter(lab__course=student.course_id)
    named = Q(submissions__members=student) | Q(draft__members=student) | Q(group__students=student)
    own = course.filter(pk__in=list(course.filter(named).values_list("pk", flat=True)))
    whole, words = _unmistakable(student), [word for word in _words(str(student)) if len(word) > 1]
    # With its capital only, or erasing Will Long would take "will" and "long" out of the memo.
    alone = _striker(whole + [f"{word[0].upper()}(?i:{word[1:]})" for word in words])
    in_file_names = _striker(whole + [f"(?i:{word})" for word in words])
    for sheets, strike, strike_file in ((own, alone, in_file_names), (course, _striker(whole), _striker(whole))):
        _rewrite(Draft.objects.filter(sheet__in=sheets), PARTS, strike)
        _rewrite(Submission.objects.filter(sheet__in=sheets), PARTS, strike)
        _rewrite(Comment.objects.filter(submission__sheet__in=sheets), ["text"], strike)
        _rewrite(Attachment.objects.filter(sheet__in=sheets), ["name"], strike_file)
        reasons = Adjustment.objects.filter(lab__course=student.course_id)
        _rewrite(reasons.filter(student__submissions__sheet__in=own) if sheets is own else reasons, ["reason"], strike)
    for submission in Submission.objects.filter(sheet__in=own):
        _strike_reasons(submission, alone)
