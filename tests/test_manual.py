"""The manual's examples run, and the names that it shows exist. They are found by reading its pages."""

import pkgutil
import re
import shlex
from functools import cache
from pathlib import Path

import pytest

import analysis
import pipeweb
from analysis import cli, read_rig_file
from analysis.physics.loss_coefficients import FITTINGS
from analysis.rigs import fields

ROOT = Path(__file__).parents[1]
PAGES = {
    path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
# What only looks like one of our names: cell keys, paths in JSON, other projects' names, and files.
NOT_OURS = re.compile(
    r"(RUN|[ps]\d+|tank|stands|edits|answers|request|fluids)\..*|FullyGraded|M5\.h4|.*\.(csv|xlsx|mat|m|py|md|jpg|sqlite3|toml|pem|yaml|js|log[.\d]*)"
)


def blocks(language):
    return [(page, code) for page, text in PAGES.items() for kind, code in BLOCK.findall(text) if kind == language]


def quoted():
    """What stands between backticks in the running text."""
    return [(page, code) for page, text in PAGES.items() for code in re.findall("`([^`]+)`", BLOCK.sub("", text))]


def analyze_commands():
    """Those that name a file of the repository. The others are about the reader's own files."""
    lines = [(page, line) for page, code in blocks("sh") for line in code.replace("\\\n", " ").splitlines()]
    for page, line in lines + quoted():
        if line.startswith("pipeweb analyze "):
            arguments = shlex.split(line, comments=True)[2:]
            if any(argument.startswith("tests/") or (ROOT / argument).is_file() for argument in arguments):
                yield page, arguments


def python_names():
    """Dotted names, calls such as `learn_bench(sheets)`, CamelCase names, and the modules run with `python -m`."""
    for page, code in quoted():
        found = re.fullmatch(r"([A-Za-z_]\w*(?:\.\w+)+|(?:[A-Z][a-z]+){2,})(?:\(.*\))?|([a-z_]{2,})\(.*\)", code)
        if found and not NOT_OURS.fullmatch(name := found[1] or found[2]):
            yield page, name
        elif page == "architecture.md" and code.isidentifier():
            # On the other pages a plain word is a key, a field or a code.
            yield page, code
    for page, text in PAGES.items():
        yield from ((page, name) for name in re.findall(r"python -m ((?:analysis|pipeweb)[\w.]*)", text))


@cache
def modules():
    found = (pkgutil.walk_packages(package.__path__, f"{package.__name__}.") for package in (analysis, pipeweb))
    names = [one.name for each in found for one in each if not re.search("__main__|migrations", one.name)]
    return ["analysis", "pipeweb", *names]


def can_be_imported(name):
    """The manual leaves the module out of a short name, such as `Baseline.to_json`."""
    is_whole = name.partition(".")[0] in ("analysis", "pipeweb")
    for candidate in [name] if is_whole else (f"{module}.{name}" for module in modules()):
        try:
            pkgutil.resolve_name(candidate)
        except (ImportError, AttributeError):
            continue
        return True
    return False


@pytest.mark.parametrize(("page", "code"), blocks("python"), ids=[page for page, _ in blocks("python")])
@pytest.mark.filterwarnings("error::analysis.sheets.assemble.UnknownCellWarning")
def test_a_python_example_runs(db, capsys, page, code):
    exec(compile(code, page, "exec"), {})
    # The examples print a result first, and a result that cannot be had is None.
    assert not capsys.readouterr().out.startswith("None")


@pytest.mark.parametrize(("page", "text"), blocks("toml"), ids=[page for page, _ in blocks("toml")])
def test_a_rig_file_example_is_a_rig(page, text):
    assert len(read_rig_file(text.encode()).pipes) == text.count("[[pipes]]")


@pytest.mark.parametrize(("page", "text"), blocks("csv"), ids=[page for page, _ in blocks("csv")])
def test_a_table_example_gives_results(tmp_path, page, text):
    (tmp_path / "example.csv").write_text(text, encoding="utf-8")
    assert cli.main([str(tmp_path / "example.csv")]) == 0


def test_the_rig_files_page_names_every_key():
    layouts = (fields.RIG, fields.PIPE, fields.SPAN, fields.SERIES, *fields.TABLES.values())
    keys = [*(field.key for layout in layouts for field in layout), *FITTINGS]
    assert [key for key in keys if f"`{key}`" not in PAGES["rig-file.md"]] == []


@pytest.mark.parametrize(("page", "arguments"), list(analyze_commands()))
def test_an_analyze_command_succeeds(monkeypatch, page, arguments):
    monkeypatch.chdir(ROOT)
    assert cli.main(arguments) == 0


def test_every_python_name_can_be_imported():
    assert [(page, name) for page, name in python_names() if not can_be_imported(name)] == []


def test_each_kind_of_example_is_found():
    assert all([blocks("python"), blocks("toml"), blocks("csv"), list(analyze_commands()), list(python_names())])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http|<)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, name, anchor))
    assert broken == []


def test_the_source_names_only_pages_that_exist():
    source = "".join(
        path.read_text(encoding="utf-8") for top in ("analysis", "pipeweb") for path in (ROOT / top).rglob("*.py")
    )
    assert set(re.findall(r"docs/([\w-]+\.md)", source)) <= set(PAGES)
