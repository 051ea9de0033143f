"""What each column holds: by its header or, failing that, by what stands in it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from enum import StrEnum


class RosterField(StrEnum):
    NAME = "name"
    FIRST_NAME = "first_name"
    LAST_NAME = "last_name"
    STUDENT_ID = "student_id"
    USERNAME = "username"
    EMAIL = "email"
    LMS_ID = "lms_id"
    SECTION = "section"
    GROUP = "group"
    MEMBERSHIPS = "memberships"

    @property
    def label(self) -> str:
        return _HEADERS[self].split(", ")[0]


NAME_FIELDS = (RosterField.NAME, RosterField.FIRST_NAME, RosterField.LAST_NAME)
ID_FIELDS = (RosterField.LMS_ID, RosterField.STUDENT_ID, RosterField.USERNAME, RosterField.EMAIL)

# The first of each is the field's label. Of two columns for one field, the one whose header comes first here is used.
_HEADERS = {
    RosterField.NAME: "Full name, Student, Student name, Name, Names, Students, Vollständiger Name, Nom complet, Nom, "
    "Nombre completo, Nombre, Nome, Naam",
    RosterField.FIRST_NAME: (
        "First name, First names, Given name, Given names, Forename, First, Vorname, Prénom, Voornaam"
    ),
    RosterField.LAST_NAME: "Last name, Surname, Family name, Last, Nachname, Nom de famille, Apellidos, Apellido, "
    "Sobrenome, Cognome, Achternaam",
    RosterField.STUDENT_ID: "Student ID, SIS User ID, OrgDefinedId, ID number, Student number, Student no, "
    "SIS ID, user_id, Matrikelnummer, ID-Nummer, Numéro d'identification, Número de ID, ID",
    RosterField.USERNAME: (
        "Username, SIS Login ID, login_id, Login, NetID, Anmeldename, Nom d'utilisateur, Nombre de usuario"
    ),
    RosterField.EMAIL: "Email, Email address, Mail, E-Mail-Adresse, Adresse de courriel, Courriel, Dirección de correo",
    RosterField.LMS_ID: "Canvas ID, canvas_user_id",
    RosterField.SECTION: "Section, Lab section, Sections, Section name, Section Membership, Sección",
    RosterField.GROUP: "Group, Lab group, group_name, Team, Group number, Gruppe, Groupe, Grupo",
    RosterField.MEMBERSHIPS: "Sections and groups (Moodle), Groups, Gruppen, Groupes, Grupos",
}
CANVAS_COLUMN = re.compile(r"(.+?) ?\(\d+\)")
# "Title [Total Pts: up to 20 Score] |664617" in any language: the title, "up to", the points and the type.
BLACKBOARD_COLUMN = re.compile(r"(.*?) ?(?:\[[^\[\]:]+: ?([^\d\]]*)(\d(?:[\d., ]*\d)?) ?([^\]]*)\])? ?\|\d+")
BRIGHTSPACE_COLUMN = re.compile(r"(.+) Points Grade(?: ?<(.*)>)?", re.IGNORECASE)
_MOODLE_ACTIVITY_COLUMN = re.compile(r"[^:：]{2,30}[:：].+[(（][^\d()（）]+[)）]")
_SECTION_LIKE = re.compile(r"\d|\b(?:mon|tues|wednes|thurs|fri|satur|sun)day\b|^(?:lab|section)\b", re.IGNORECASE)
_AROUND_A_NAME = re.compile(r"^\d+[.)] | \S+@\S+| \(?[A-Za-z]{0,3}\d{4,}\)?(?!\S)")
GROUP_LIKE = re.compile(r"(?:lab )?(?:group|team|bench|gruppe|groupe|grupo|equipo)(?![^\W\d])", re.IGNORECASE)

Columns = dict[RosterField, int]


def fold(text: str) -> str:
    """Text as it is compared: no case, accents, spaces or punctuation.

    >>> fold("Sample-Núñez"), fold("O’Sample")
    ('samplenunez', 'osample')
    """
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


_KNOWN = {
    fold(header): (field, rank)
    for field, headers in _HEADERS.items()
    for rank, header in enumerate(headers.split(", "))
}
_MOODLE_HEADERS = (
    "ID number, ID-Nummer, Numéro d'identification, Número de ID, Groups, Gruppen, Groupes, Grupos, "
    "Last downloaded from this course, Zuletzt aus diesem Kurs geladen"
)
_MOODLE_ONLY = set(map(fold, _MOODLE_HEADERS.split(", ")))


def count_known(headers: list[str]) -> int:
    return len({fold(header[:40]) for header in headers} & _KNOWN.keys())


def kind_of(headers: list[str], rows: list[list[str]], *, has_points_row: bool) -> str:
    folded = {fold(header) for header in headers}
    if folded & {"orgdefinedid", "endoflineindicator"} or any(map(BRIGHTSPACE_COLUMN.fullmatch, headers)):
        return "Brightspace"
    if folded & {"sisloginid", "sisuserid", "canvasuserid"} or (has_points_row and "id" in folded):
        return "Canvas"
    if folded & {"lastaccess", "availability"} or any(map(BLACKBOARD_COLUMN.fullmatch, headers)):
        return "Blackboard"
    # In any language, each row of a Moodle gradebook ends in the Unix time of its export.
    last = " ".join({row[-1] for row in rows[1:] if any(row)})
    ends_with_export_time = re.fullmatch(r"[12]\d{9}", last) and len(rows[0]) > 4 and not rows[0][-1].isdecimal()
    has_activity = any(map(_MOODLE_ACTIVITY_COLUMN.fullmatch, headers))
    return "Moodle" if ends_with_export_time or has_activity or folded & _MOODLE_ONLY else ""


def by_header(headers: list[str], *, is_canvas: bool) -> Columns:
    known = _KNOWN | ({"id": (RosterField.LMS_ID, 0)} if is_canvas else {})
    found = sorted((*known[fold(header)], index) for index, header in enumerate(headers) if fold(header) in known)
    columns = {field: index for field, _, index in reversed(found)}
    # Beside "Vorname", "Name" is the surname; beside "Apellidos", "Nombre" is the first name.
    lacking = {RosterField.FIRST_NAME, RosterField.LAST_NAME} - columns.keys()
    if RosterField.NAME in columns and len(lacking) == 1:
        columns[lacking.pop()] = columns.pop(RosterField.NAME)
    return columns


def _is_email(text: str) -> bool:
    return "@" in text and " " not in text


def _is_id(text: str) -> bool:
    return " " not in text and sum(map(str.isdigit, text)) >= 4 and not _is_email(text)


def looks_like_headers(first: list[str], others: Sequence[list[str]]) -> bool:
    """Whether the first row has words above a column of ids or addresses."""
    above = (first[index] for index in _columns_of(others, lambda text: _is_id(text) or _is_email(text)))
    return any(text and not re.search(r"[@\d]", text) for text in above)


def _columns_of(rows: Sequence[list[str]], test: Callable[[str], object]) -> list[int]:
    """The columns in which most of what is filled in passes the test."""
    filled = ([text for text in column if text] for column in zip(*rows, strict=True))
    return [index for index, texts in enumerate(filled) if 2 * sum(bool(test(text)) for text in texts) > len(texts)]


def by_content(rows: Sequence[list[str]], known: Columns, *, surname_first: bool) -> Columns:
    """`known`, with a guess at the other columns."""
    columns = dict(known)

    def take(field: RosterField, test: Callable[[str], object]) -> None:
        free = [index for index in _columns_of(rows, test) if index not in columns.values()]
        if free and field not in columns:
            columns[field] = free[0]

    def is_name(text: str) -> bool:
        return not _is_email(text) and not _SECTION_LIKE.search(_AROUND_A_NAME.sub("", text))

    take(RosterField.EMAIL, _is_email)
    take(RosterField.STUDENT_ID, _is_id)
    take(RosterField.GROUP, GROUP_LIKE.match)
    in_order = (RosterField.FIRST_NAME, RosterField.LAST_NAME)
    for field in reversed(in_order) if surname_first else in_order:
        take(field, is_name)
    if len(names := [field for field in NAME_FIELDS if field in columns]) == 1:
        columns[RosterField.NAME] = columns.pop(names[0])
    take(RosterField.SECTION, lambda text: _SECTION_LIKE.search(text) and re.search(r"[^\W\d]+(?: |day)", text))
    return columns
