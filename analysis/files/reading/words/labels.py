"""What a header means: "Tap 3 (in. H2O)" is the head at tap 3, in inches."""

import re
from functools import lru_cache
from typing import NamedTuple

from analysis.files.reading.words.languages import in_english
from analysis.files.reading.words.rig_words import NO_WORDS, RigWords
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, QUANTITIES, UNUSED, Key, Role, dimensions_of
from analysis.files.reading.words.units import Split, names_and_units, plain_text, spelled_unit
from analysis.files.reading.words.vocabulary import LISTS, PER_LENGTH, ROLES, Words, phrase_in, without, words_of
from analysis.physics.units import Dimension, find_unit, unit_named
from analysis.rigs.rig import folded

_LONGEST = 100
_NUMBERED = {Role.POSITION, Role.LEFT_OUT, *HEADS, *FLOWS}
_TIME_FOR = re.compile(r"(t.*?) (?:for|to \w+) (\d[\d.]* ?[a-z]+[3³]?)\b(?: rise)?(?: (?:of|in) water)?(.*)", re.I)
# How a column was worked out says nothing of what it is: "Q = V/t (mL/s)".
_FORMULA = re.compile(r"=\s*[^\W\d][^(\[]*")
# Between the words of a program's column name: "flowRateLps", "Flow.rate..L.s.".
_RUN_TOGETHER = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<![0-9])\.+")
_TOLERANCE = re.compile(r"(?<=.)(?:±|\+/-) ?[\d.,]+ ?")
_RADIUS = re.compile(r"(?:\b(?:at )?r ?=|(?<=pitot )at|@) ?(\d+(?:[.,]\d+)?) ?(mm|cm|m|in)\b", re.IGNORECASE)
# In m: a header may round a radius to 0.1 mm.
_SAME_RADIUS = 5e-5
_LETTERED_TAP = re.compile(r"^([hp]_?|tap )([a-e])\b", re.IGNORECASE)


class Label(NamedTuple):
    """`unit` is as written, known or not. The cells are to be multiplied by 10 to the `power`.

    `amount` is what a time is for, if its header says: "Time for 500 mL". `taps` has the names that the key's
    numbers stand for.
    """

    key: Key
    unit: str = ""
    power: int = 0
    amount: str = ""
    is_mercury: bool = False
    taps: tuple[tuple[str, int], ...] = ()

    @property
    def role(self) -> Role:
        return self.key.role

    @property
    def meaning(self) -> str:
        """As a header, without its unit."""
        key, names = str(self.key), {str(number): name.upper() for name, number in self.taps}
        if names:
            key = re.sub(r"(?<!reading )\b\d+", lambda found: names.get(found[0], found[0]), key)
        return f"mercury {key}" if self.is_mercury else key


@lru_cache(maxsize=8192)
def parse_label(text: str, known: RigWords = NO_WORDS, hint: Dimension | None = None) -> Label:
    """`hint` is the dimension of the units in the cells under the header.

    >>> label = parse_label("Fill time #2, sec")
    >>> label.meaning, label.unit, parse_label("Colonne [cm]").meaning
    ('time 2', 'sec', 'unknown')
    """
    if len(text) > _LONGEST:
        return Label(Key(Role.UNKNOWN))
    if (numbered := _with_tap_numbers(text, known)) != text:
        label = parse_label(numbered, known._replace(taps=()), hint)
        if label.role in (*HEADS, Role.POSITION) and label.key.number and not label.key.of:
            return label._replace(taps=known.taps)
    if known.radii and (radius := _RADIUS.search(text)):
        return _pitot_label(radius, known, hint)
    label = _raw_label(text, known) or _label(text, known.spans, hint)
    # "dh/m" is in metres, but "dh/L" is not in litres. A unit such as Pa/m is asked about.
    name = plain_text(text).removesuffix("" if label.unit.upper() == "L" else label.unit)
    if label.role in HEADS and PER_LENGTH.search(name) and not PER_LENGTH.search(label.unit):
        return label._replace(key=Key(Role.RESULT))
    return label._replace(key=Key(Role.UNKNOWN)) if label.role is Role.PITOT and not known.radii else label


def _pitot_label(radius: re.Match[str], known: RigWords, hint: Dimension | None) -> Label:
    """Of "Pitot 2, r = 10 mm (Pa)" and "r = 10 mm (Pa)". Unknown unless the rig has one such point, of that number."""
    before, after = radius.string[: radius.start()], radius.string[radius.end() :]
    label = parse_label(f"{before.strip(' ,(') or 'pitot'} {after.lstrip(' )')}".strip(), known, hint)
    at = unit_named(radius[2].lower()).to_si(float(radius[1].replace(",", ".")))
    numbers = {n for radii in known.radii for n, one in enumerate(radii, 1) if abs(one - at) <= _SAME_RADIUS}
    numbers &= {label.key.number} if label.key.number else numbers
    is_known = label.role is Role.PITOT and len(numbers) == 1
    return label._replace(key=Key(Role.PITOT, min(numbers)) if is_known else Key(Role.UNKNOWN))


def _with_tap_numbers(text: str, known: RigWords) -> str:
    """ "h A (mm)", "hA (mm)" and "A (mm)" all become "h 1 (mm)", where 1 stands for the tap called A."""
    if not known.taps:
        return text
    numbers = dict(known.taps)
    names = "|".join(" ?".join(map(re.escape, name)) for name in sorted(numbers, key=len, reverse=True))
    if re.fullmatch(rf"({names})( ?[(\[,/].*)?", text, re.IGNORECASE):
        text = f"h {text}"
    after_a_word = rf"(?:(?<=^[hpl])|(?<=[ _–-]))(?:{names})(?=$|[ (\[,/–-])"
    return re.sub(after_a_word, lambda found: f" {numbers.get(folded(found[0]), found[0])}", text, flags=re.IGNORECASE)


def _raw_label(text: str, known: RigWords) -> Label | None:
    """Of a header in the unit of one of the rig's calibrations, such as "dp (mV)" or "Flow, %"."""
    brackets = re.fullmatch(r"(.+?)[ ,/_]*[(\[](.+)[)\]]", text) or re.fullmatch(r"(.+?)(?:[ ,/_]+|(?=%))(\S+)", text)
    if not (known.raw_units and brackets):
        return None
    label = _label(brackets[1], known.spans, None)
    return label._replace(unit=brackets[2]) if known.is_raw(brackets[2], label.role) and not label.unit else None


def _label(text: str, spans: tuple[str, ...], hint: Dimension | None) -> Label:
    if (timed := _TIME_FOR.fullmatch(text)) and (label := parse_label(f"{timed[1]} {timed[3]}")).role is Role.TIME:
        return label._replace(amount=timed[2])
    plain = _FORMULA.sub(" ", plain_text(in_english(text.replace("\u0307", "dot").replace("ṁ", "mdot"))))
    plain = _TOLERANCE.sub("", plain)
    plain = _LETTERED_TAP.sub(lambda tap: f"{tap[1]} {'abcde'.index(tap[2].lower()) + 1}", plain)
    splits = names_and_units(plain) + ([] if " " in plain else names_and_units(_RUN_TOGETHER.sub(" ", plain).strip()))
    for split in splits:
        unit = find_unit(split.unit) if split.unit else None
        # Over cells that have their own units, unknown words in brackets are an aside, and may change the meaning.
        if (unit or not (split.unit and hint)) and (key := _key(split.name, unit.dimension if unit else hint, spans)):
            return Label(key, split.unit, split.power, is_mercury=key.role in HEADS and _is_mercury(split))
    bare_unit = Split("", spelled_unit(text) if len(text) > 1 else "")
    split = next((split for split in splits if spelled_unit(split.unit)), bare_unit)
    # A known name with a unit of the wrong kind keeps its role, and the unit is asked about.
    key = None if hint else _key(split.name, None, spans)
    return Label(key if key and key.role in QUANTITIES else Key(Role.UNKNOWN), split.unit, split.power)


def _is_mercury(split: Split) -> bool:
    words, unit = words_of(split.name), find_unit(split.unit)
    return bool(phrase_in(words, "mercury") or (unit and unit.symbol.endswith("Hg") and phrase_in(words, "u-tube")))


def _key(name: str, dimension: Dimension | None, spans: tuple[str, ...]) -> Key | None:
    words = words_of(name)
    for span in sorted(spans, key=len, reverse=True):
        rest = tuple(f" {' '.join(words)} ".replace(f" {' '.join(words_of(span))} ", " ", 1).split())
        if rest != words and (key := _key_of_words(rest or ("drop",), dimension)) and key.role in HEADS:
            return key._replace(of=span)
    if (phrase_in(words, "result") and "zero" not in words) or re.search(r"[\^±]", name):
        return Key(Role.RESULT)
    if phrase_in(words, "other"):
        return Key(Role.OTHER)
    if name.strip() == "T" and dimension is None:
        return Key(Role.TEMPERATURE)
    if " ".join(words or name.split()) in LISTS["numbering"] and dimension is None:
        return Key(Role.RUN)
    return _key_of_words(words, dimension) or _key_of_a_part(words, dimension)


def _key_of_a_part(words: Words, dimension: Dimension | None) -> Key | None:
    """Of a header that also names a pipe or a fitting, in up to three words: "dp, globe valve", "Elbow (mm)"."""
    if not phrase_in(words, "straight", "material", "surface", "size", "fitting") or {"after", "tap"} <= set(words):
        return None
    for role in (Role.DROP, Role.HEAD, Role.FLOW, Role.TIME, *(AMOUNTS if dimension else ())):
        known = (ROLES[role].words - LISTS["straight"]) | LISTS["upstream"] | LISTS["downstream"] | LISTS["repeat"]
        own = tuple(word for at, word in enumerate(words) if word in known or (at and _is_a_number(word)))
        part = without(tuple(word for word in words if word not in own), "filler")
        if not own and dimension and (phrase_in(part, "fitting") or "straight" in part):
            own = ("drop",)
        # A "large rotameter" is an instrument, and not the flow of a large pipe.
        is_a_name = len(part) < 4 and (role in HEADS or without(part, "size") or not part)
        key = _key_of_words(own, dimension) if is_a_name and not phrase_in(part, "dimension") else None
        if key and key.role is role:
            return key._replace(of=" ".join(part) if without(part, "straight") else "")
    return None


def _is_a_number(word: str) -> bool:
    return word.isdigit() and len(word) < 3


def _key_of_words(words: Words, dimension: Dimension | None) -> Key | None:
    # These words raise a question of their own.
    words = without(("manometer", *words) if phrase_in(words, "mercury") else words, "mercury", "incline", "imperial")
    ends_in_a_repeat = phrase_in(words[-2:-1], "repeat") and _is_a_number(words[-1])
    numbers = [int(word) for word in words if _is_a_number(word)]
    words = tuple(word for word in words if not _is_a_number(word))
    if ends_in_a_repeat and (key := _repeated(without(words, "repeat"), numbers, dimension)):
        return key
    if roles := _roles(words, dimension):
        roles = [Role.HEAD] if numbers and Role.HEAD in roles else roles
        return next(filter(None, (_numbered(role, numbers) for role in roles)), None)
    for part in ("initial", "final", "closing", "mean"):
        if phrase_in(words, part):
            is_weighed = "tare" in words or dimension is Dimension.MASS
            rest = without(words, part, "vessel") or (("mass",) if is_weighed else ())
            return _with_part(part, rest, numbers, dimension) if rest else None
    for number, end in enumerate(("upstream", "downstream"), 1):
        if phrase_in(words, end) and Role.HEAD in _roles((*without(words, end), "head"), dimension):
            return Key(Role.HEAD, numbers[0] if numbers else number)
    return None


def _with_part(part: str, words: Words, numbers: list[int], dimension: Dimension | None) -> Key | None:
    is_a_level = part in ("initial", "final") and set(words) - {"tank", "water"} in ({"level"}, {"height"}, {"h"})
    key = _numbered(Role.RISE, numbers) if is_a_level else _key_of_words((*words, *map(str, numbers)), dimension)
    has_parts = key and (part == "mean" or key.role in (*AMOUNTS, Role.TIME, Role.TEMPERATURE, Role.METER_DROP))
    return key._replace(part=part) if key and has_parts else None


def _repeated(words: Words, numbers: list[int], dimension: Dimension | None) -> Key | None:
    """Of "dp reading 2", "h1 trial 3", "Time, run 2", and "Trial 2 (s)", which its unit shows to be a time."""
    by_unit = [role for role in (Role.TIME, Role.FLOW, Role.VOLUME, Role.MASS) if dimension in dimensions_of(role)]
    roles = _roles(words, dimension) if words else by_unit
    if Role.HEAD in roles:
        return Key(Role.HEAD, numbers[0], repeat=numbers[1]) if len(numbers) == 2 else None
    if Role.DROP in roles:
        key = _numbered(Role.DROP, numbers[:-1])
        return key and key._replace(repeat=numbers[-1])
    return _numbered(roles[0], numbers) if roles else None


def _roles(words: Words, dimension: Dimension | None) -> list[Role]:
    """Those that the words may mean, the likeliest first."""
    said, lengths = set(words), {}
    for role, entry in ROLES.items():
        is_suited = dimension is None or dimension in dimensions_of(role) or role in (*UNUSED, Role.SIZE, Role.SETTING)
        if is_suited and said - LISTS["filler"] <= entry.words:
            lengths[role] = max((len(name) for name in entry.names if name <= said), default=0)
    return sorted((role for role, length in lengths.items() if length), key=lambda role: -lengths[role])


def _numbered(role: Role, numbers: list[int]) -> Key | None:
    if not numbers or role in (*UNUSED, Role.FITTING, Role.THROAT, Role.METER_INLET):
        return Key(role)
    if role is Role.DROP and len(numbers) == 1 and 0 < numbers[0] // 10 < numbers[0] % 10:
        numbers = list(divmod(numbers[0], 10))
    if role in HEADS and len(numbers) == 2:
        return Key(Role.DROP, numbers[0], numbers[1]) if numbers[0] != numbers[1] and numbers[1] else Key(Role.RESULT)
    return Key(role, numbers[0]) if role in _NUMBERED and len(numbers) == 1 else None
