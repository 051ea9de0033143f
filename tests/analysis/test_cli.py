import json
import os
import subprocess
import sys
from pathlib import Path

from analysis.cli import main
from tests.known import CASES, assert_gives

THREE_PIPE, TIMED, SMALL_BORE = (
    str(CASES / f"{name}.csv") for name in ("three-pipe", "three-pipe-timed", "small-bore")
)


def test_each_file_gives_one_line_of_json(capsys):
    assert main([THREE_PIPE, "--json", TIMED]) == 0
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert_gives(first, "three-pipe")
    assert_gives(second, "three-pipe-timed")
    assert first["method"] == {"f_taps": "3-5", "k_method": "2-5"}


def test_the_method_and_the_rig_can_be_chosen(capsys):
    assert main([THREE_PIPE, "--k-method", "2-3-gross", "--json"]) == 0
    assert_gives(json.loads(capsys.readouterr().out), "three-pipe.gross")
    assert main([SMALL_BORE, "--rig", "small-bore", "--json"]) == 0
    assert_gives(json.loads(capsys.readouterr().out), "small-bore")


def test_a_file_that_cannot_be_read_gives_2_and_spares_the_others(capsys, tmp_path):
    assert main([str(tmp_path / "absent.csv"), str(tmp_path), SMALL_BORE, THREE_PIPE, "--json"]) == 2
    printed = capsys.readouterr()
    assert_gives(json.loads(printed.out), "three-pipe")
    assert "absent.csv: The file cannot be opened" in printed.err
    assert '--answer "diameter=12.7 mm"' in printed.err
    assert main([THREE_PIPE, "--f-taps", "9-9"]) == 2


def test_a_question_is_answered_with_an_option(capsys):
    assert main([SMALL_BORE, "--json", "--answer", "diameter=0.00985 ft", "--answer", "length=1.72 ft"]) == 0
    assert_gives(json.loads(capsys.readouterr().out), "small-bore")


def test_tables_print_on_an_ascii_console_with_no_django():
    code = "import sys; from analysis.cli import main; main(sys.argv[1:]);"
    code += "print(sorted({'django', 'openpyxl'} & set(sys.modules)))"
    run = subprocess.run(
        [sys.executable, "-c", code, THREE_PIPE, "--units", "us"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        check=True,
    )
    printed = run.stdout.decode("ascii")
    assert "Method: f from taps 3-5; K from taps 2-5, friction subtracted." in printed
    assert "17.3 +/- 0.7" in printed
    assert printed.endswith("[]\n" if os.name != "nt" else "[]\r\n")


def test_an_earlier_sheet_of_the_bench_questions_a_size_and_changes_no_result(capsys, tmp_path):
    mine = tmp_path / "mine.csv"
    mine.write_text(Path(TIMED).read_text(encoding="utf-8").replace(",18.75,", ",12.75,"), encoding="utf-8")
    command = [str(mine), "--rig", "three-pipe", "--json"]
    assert (main(command), main([*command, "--earlier", THREE_PIPE])) == (0, 0)
    alone, compared = capsys.readouterr().out.splitlines()
    assert ["off-bench" in alone, "off-bench" in compared] == [False, True]
    assert json.loads(alone)["pipes"] == json.loads(compared)["pipes"]
    assert main([*command, "--earlier", str(tmp_path / "absent.csv")]) == 2
