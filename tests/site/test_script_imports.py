import re
from graphlib import TopologicalSorter
from pathlib import Path

STATIC = Path(__file__).parents[2] / "static"


def imports_of(script):
    names = re.findall(r'(?:from |^import |import\()"(\.[^"]+)"', script.read_text(encoding="utf-8"), re.MULTILINE)
    return {(script.parent / name).resolve() for name in names}


def test_no_scripts_import_each_other_in_a_circle():
    graph = {script.resolve(): imports_of(script) for script in STATIC.rglob("*.js")}
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)
