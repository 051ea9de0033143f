"""However a file is laid out, it gives the right numbers or a question, and never other numbers."""

import csv
import os
from collections import Counter
from random import Random

import pytest

from analysis.files.reading.questions import OpenQuestionsError
from analysis.physics.units import unit_named
from tests.analysis.files.reading.files import layouts, results, text_of, workbook

SEEDS = range(int(os.environ.get("PIPEWEB_LAYOUTS", "100")))
ONCE_MISREAD = (25, 101, 196, 250, 293, 526, 995, 1183, 2165, 2326, 3074)
FLOWS, DROPS = (50e-6, 100e-6, 150e-6), (0.04, 0.12, 0.25)
# Of each list, the last name is one that the reader does not know.
NAMES = {
    "flow": ["Q", "Flow rate", "Caudal", "Vazão", "Débit", "Volumenstrom", "流量", "Virtaama"],
    "volume": ["Volume", "Volumen", "体积", "Tilavuus"],
    "time": ["Time", "Tiempo", "Tempo", "Temps", "Zeit", "时间", "Aika"],
    "drop": ["dh", "Head loss", "Pérdida de carga", "Perte de charge", "Druckverlust", "压差", "Pipe dh", "Painehäviö"],
    "head": ["h", "Tap ", "Altura ", "Hauteur ", "Höhe ", "测压管", "Korkeus "],
    "diameter": ["Diameter", "D", "Diámetro interno", "Diamètre", "Innendurchmesser", "管径", "Halkaisija"],
    "length": ["Length", "L", "Comprimento", "Longueur", "Rohrlänge", "管长", "Pituus"],
    "temperature": ["Temperature", "Temperatura", "Température de l'eau", "Wassertemperatur", "水温", "Lämpötila"],
}
UNITS = {"flow": ["L/s", "L/min", "m3/h", "gpm"], "volume": ["mL", "L"], "time": ["s"], "temperature": ["C", "F"]}
BEFORE = [
    [["Fluid mechanics laboratory, week 5"]],
    [["Name", "A. Student"], ["Date", "2024-03-01"], ["Section", "2"]],
    [["Experiment: pipe friction"], ["Group", "4"], []],
    [["Bench", "7"], ["Room temperature", "24 C"]],
    [["Density (kg/m3)", "998"], ["g", "9.81"], []],
]
OTHER_TABLES = [
    [["Pump curve"], ["Q (L/s)", "Head (m)"], ["1", "10"], ["2", "8"], ["3", "5"]],
    [["Q (L/s)", "Head (m)"], ["1", "10"], ["2", "8"], ["3", "5"]],
    [["Elbow"], ["Q (mL/s)", "h1 (mm)", "h2 (mm)"], ["60", "210", "200"], ["110", "232", "200"]],
    [["Venturi meter"], ["Throat diameter", "5 mm"], ["Q (mL/s)", "dh (mm)"], ["60", "400"], ["110", "1300"]],
    [["Sudden expansion"], ["Diameter", "28 mm"], ["Q (mL/s)", "dh (mm)"], ["60", "2"], ["110", "7"]],
    [["Angle", "Lift", "Drag"], ["0", "0.1", "0.01"], ["5", "0.6", "0.02"]],
    [["Speed (rpm)", "Torque", "Power (W)"], ["1000", "2", "200"], ["1500", "3", "470"]],
]
EXTRA_COLUMNS = [
    ["Re", "6340", "12700", "19000"],
    ["Run", "1", "2", "3"],
    ["Remarks", "steady", "", "bled twice"],
    ["Elbow dh (mm)", "9", "31", "70"],
    ["Valve opening (%)", "20", "50", "90"],
    ["Clock", "600", "645", "690"],
    ["Pump head (m)", "9", "8", "6"],
]


def column(random, kind, values, number=""):
    """A header and its cells, with the unit in one of the places where people put it."""
    unit = random.choice(UNITS.get(kind, ["mm", "cm", "m", "in"]))
    name = random.choice(NAMES[kind] + NAMES[kind][:-1] * 2) + number
    cells = [f"{unit_named(unit).from_si(value):.7g}" for value in values]
    style = random.choice(["{} ({})", "{} ({})", "{} [{}]", "{} / {}", "{}_{}", "in the cells"])
    if style == "in the cells":
        return [name, *(f"{cell} {unit}" for cell in cells)]
    return [style.format(name, unit.replace("/", "") if "_" in style else unit), *cells]


def built(random):
    """The rows of a file that is made up from its parts."""
    columns = [column(random, "flow", FLOWS)]
    if random.random() < 0.4:
        columns = [column(random, "volume", [10 * flow for flow in FLOWS]), column(random, "time", [10] * 3)]
    if random.random() < 0.5:
        columns.append(column(random, "drop", DROPS))
    else:
        columns += [column(random, "head", [0.3 + drop for drop in DROPS], "1"), column(random, "head", [0.3] * 3, "2")]
    sizes = {"diameter": 0.01, "length": 0.5, "temperature": 293.15}
    named = [column(random, kind, [value]) for kind, value in sizes.items()]
    if random.random() < 0.3:
        columns, named = columns + [[name, *[cell] * 3] for name, cell in named], []
    columns += random.sample(EXTRA_COLUMNS, random.randrange(3))
    random.shuffle(columns)
    table = columns if random.random() < 0.25 else [list(row) for row in zip(*columns, strict=True)]
    return [*named, [], *table] if random.random() < 0.7 else [*table, [], *named]


def mutated(rows, random):
    sheets = {"Sheet1": [*random.choice([*BEFORE, [], []]), *rows]}
    other = random.choice(OTHER_TABLES)
    match random.randrange(5):
        case 0:
            sheets["Sheet1"] += [[], *other]
        case 1:
            sheets["Sheet1"] = [*other, [], ["Straight pipe"], *sheets["Sheet1"]]
        case 2:
            sheets["Sheet2"] = other
    if len(sheets) > 1 or random.random() < 0.2:
        return workbook(**sheets)
    margin = [""] * random.randrange(2)
    return text_of([margin + row for row in sheets["Sheet1"]], random.choice(",;\t")).encode()


KNOWN = [list(csv.reader(text.splitlines())) for text in layouts("two_taps").values() if text.count(",") > 15]
KNOWN = [rows for rows in KNOWN if ";" not in text_of(rows)]


def outcome(seed):
    random = Random(seed)
    data = mutated(built(random) if seed % 3 else random.choice(KNOWN), random)
    try:
        runs = results(data).runs
    except OpenQuestionsError:
        return "question"
    found = [value for run in runs for value in (run.flow, run.hydraulic_gradient, run.diameter, run.temperature)]
    right = [value for flow, drop in zip(FLOWS, DROPS, strict=True) for value in (flow, drop / 0.5, 0.01, 293.15)]
    assert found == pytest.approx(right, rel=1e-4), f"seed {seed}"
    return "right"


def test_a_mutated_layout_gives_the_right_numbers_or_a_question():
    counts = Counter(map(outcome, [*SEEDS, *ONCE_MISREAD]))
    # A reader that asked about everything would pass without this. Three files in five have a second table.
    assert counts["right"] > 0.35 * len(SEEDS), counts
