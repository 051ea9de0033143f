from pipeweb.reports.group.table import UNDER, Table

ROWS = [
    {UNDER: "Steel", "Run": "H1 (left out)", "Q (L/s)": "0.30 ± 0.01", "K": "–"},
    {UNDER: "PVC", "Run": "H1", "Q (L/s)": "(2.0 ± 0.4)×10⁻⁵", "K": "–", "Cd": "0.96"},
]
TABLE = Table("runs", "Each run", "", ROWS)


def test_a_blank_column_is_not_shown():
    assert TABLE.headings() == [("Run", ""), ("Q", "(L/s)"), ("Cd", "")]


def test_an_interval_is_set_apart_from_its_number():
    assert TABLE.groups() == [
        ("Steel", [[("H1 (left out)", ""), ("0.30", "± 0.01"), ("–", "")]]),
        ("PVC", [[("H1", ""), ("(2.0 ± 0.4)×10⁻⁵", ""), ("0.96", "")]]),
    ]
