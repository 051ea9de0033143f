from analysis.rigs.presets import THREE_PIPE
from pipeweb.labs.models import ClassVisibility
from tests.reports.classes import Bench, comparison, drawn, page
from tests.reports.result_pages import words


def test_outliers_faults_and_pools_go_by_bench(cast):
    lab = cast.add_lab(THREE_PIPE, class_visibility=ClassVisibility.ALWAYS)
    door, window = lab.benches.get(), lab.benches.create(name="Window")
    usual, other = Bench(scatter=0.005, k=0.2), Bench(seed=2, scatter=0.005, k=2.0)
    other.true = other.true.with_tap_bias(1, 4, 0.08)
    for bench, row, names in ((usual, door, "ABCD"), (other, window, "EFG")):
        sheets = [bench.add_group(cast, name, texts=bench.texts() | {"bench": str(row.pk)}, lab=lab) for name in names]
    body = comparison(cast.instructor, lab).json()
    assert [group["outliers"] for group in body["groups"]] == [[]] * 9
    assert [(fault["bench"], fault["pipe"], fault["taps"]) for fault in body["rig_faults"]] == [
        (window.pk, "Large PVC", [4])
    ]
    assert [(one["name"], round(one["pipes"][1]["k"])) for one in body["benches"]] == [(door.name, 0), ("Window", 2)]
    everyone = page(cast.instructor, lab)
    assert (len(drawn(everyone)), "Window, Large PVC, tap 4" in words(everyone.text)) == (7, True)
    assert drawn(page(cast.instructor, lab, f"?bench={window.pk}")) == {sheet.pk for sheet in sheets}
    assert "3 groups on Window have results" in words(page(sheets[0].group, lab).text)
    assert "Say which bench you used" in page(cast.group, lab).text
