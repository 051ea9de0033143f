import html
import re
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.spans import step_after
from analysis.simulation import simulate_rig, simulate_sheet
from pipeweb.labs.memo_prompts import prompts_of
from pipeweb.review.models import Draft
from pipeweb.sheets import service
from tests.analysis.rigs_of_all_kinds import RIGS
from tests.cast import client_for
from tests.known import small_bore_texts, three_pipe_texts
from tests.reports.result_pages import page_of, plot_ids, rows, sheet_on, words
from tests.review.steps import hand_in

WILD = ["", "0", "-3", "12..5", "1e400", "1e-9", "0.001", "7", "950", "1e6"]


def test_the_page_has_what_the_three_pipe_memo_needs(cast):
    page = page_of(cast.group, cast.fill(three_pipe_texts() | {"s3.supply_level": "70", "receiving_level": "5"}))
    assert plot_ids(page) == ["pressure", "moody"]
    assert "f from taps 3–5; K from taps 2–5, friction subtracted." in words(page)
    headings, large, _, steel = rows(page, "pipes")
    assert headings == ["Pipe", "e/D", "K", "Le/D"]
    assert re.fullmatch(r"at most 0\.00\d\d \(best fit 0\.00058\)", large[1])
    assert steel[2].startswith("cannot be told from zero (estimate 0.2,")
    assert rows(page, "textbook")[3][2::2] == ["0.15", "0.08"]
    assert rows(page, "shares")[2] == [
        "H1",
        "12 100",
        "104 ± 10",
        "cannot be told from zero (estimate −4, range −15 to 6)",
    ]
    name, _, power, whole_system = rows(page, "power")[1]
    assert (name, power[:5], whole_system[:4]) == ("Large PVC, H3", "8.6 ±", "14.7")
    assert len(rows(page, "runs")) == 1 + 3 + 9
    assert rows(page, "limits")[3][2].startswith("The taps' own errors")
    for sentence in (
        "times the textbook's value",
        "K comes out negative for Large PVC. That",
        "A share over 100%",
        "A run below the smooth-pipe line",
    ):
        assert sentence in words(page)


def test_the_other_methods_are_worked_from_the_same_readings(cast):
    sheet = cast.fill(three_pipe_texts())
    page = page_of(cast.group, sheet)
    assert rows(page, "pipes")[1][3] == "cannot be told from zero (estimate −1, range −20 to 19)"
    large = {row[0]: row[2:] for row in rows(page, "methods")[2:8]}
    assert large["f from taps 3–5; K from taps 2–5, friction subtracted (this lab's)"] == [
        "0.00058",
        "0.00070",
        "0.0",
        "−1",
    ]
    assert large["f from taps 3–5; K from taps 2–3, friction neglected"][2:] == ["0.2", "10"]
    assert rows(page_of(cast.group, sheet, "results/?digits=4"), "methods")[7][4].startswith("0.233")


def test_a_wide_k_that_excludes_the_textbook_is_not_called_inconclusive(cast):
    rng = np.random.default_rng(1)
    texts = simulate_sheet(simulate_rig(THREE_PIPE, rng, scatter=0.02, k=3.0), rng).texts
    text = words(page_of(cast.group, cast.fill(texts)))
    assert "lies outside the interval for Large PVC, Small PVC and Small steel" in text
    assert "neither confirm nor refute" not in text


def test_the_small_bore_page_has_the_handouts_table_and_its_fits(cast):
    sheet = sheet_on(cast, SMALL_BORE, small_bore_texts())
    page = page_of(cast.group, sheet, "results/?units=si")
    assert plot_ids(page) == ["gradient", "moody", "log-gradient"]
    assert ["|".join(row) for row in rows(page, "gradient")[:2]] == [
        "Run|Q (mL/s)|u (m/s)|Δh (m)|i|log i|log u (u in m/s)|Re|Darcy f|Fanning f",
        "Low flow 1|2.55|0.360|0.0790|0.151|−0.822|−0.444|1020|0.0685|0.0171",
    ]
    _, viscosity, exponent, transition = rows(page, "fits")
    assert viscosity[1].startswith("0.96 ±")
    assert viscosity[2:] == ["1.05 mPa·s (table, at 18.0 °C)", "Low flow 1, 2, 3"]
    assert (exponent[1][:5], exponent[2]) == ("2.3 ±", "1.75 to 2")
    assert '"Fitted slope, n = 2.3"' in page
    assert transition[1].startswith("between Re 1900 and 2190")
    assert ["|".join(row[1:7]) for row in rows(page_of(cast.group, sheet), "gradient")[:2]] == [
        "Q (10⁻⁴ ft³/s)|u (ft/s)|Δh (ft)|i|log i|log u (u in ft/s)",
        "0.900|1.18|0.259|0.151|−0.822|0.072",
    ]


def test_high_flows_alone_show_no_transition(cast):
    texts = {key: text for key, text in small_bore_texts().items() if not key.startswith("p1s1")}
    assert rows(page_of(cast.group, sheet_on(cast, SMALL_BORE, texts)), "fits")[3][1] == "not seen in these data"


def test_a_choice_of_runs_changes_only_what_was_changed_and_can_be_reset(cast):
    sheet = sheet_on(cast, SMALL_BORE, small_bore_texts() | {"p1s2r5.fit": "neither"})

    def post(data):
        return words(client_for(cast.group).post(f"/sheets/{sheet.pk}/results/fits/", data, follow=True).text)

    def chosen():
        return {key: text for key, text in sheet.texts().items() if key.endswith(".fit") and text}

    stale = {"p1s2r5": "turbulent", "initial-p1s2r5": "turbulent"}
    assert "Low flow 2, 3" in post({"p1s1r1": "neither", "initial-p1s1r1": "laminar", **stale})
    assert chosen() == {"p1s1r1.fit": "neither", "p1s2r5.fit": "neither"}
    assert "Nothing was changed" in post({"p1s1r2": "cubic"})
    service.set_locked(sheet.pk, True)
    assert "submitted and locked" in post({"reset": ""})
    service.set_locked(sheet.pk, False)
    post({"reset": ""})
    assert chosen() == {}


def test_remarks_on_readings_say_where_and_why(cast):
    changes = {"p1s1r1.h4": "12..5", "p2s1r1.left_out": "Air in <the> tube", "p3s3r1.left_out2": "Watch stuck"}
    sheet = cast.fill(three_pipe_texts("three-pipe-timed") | changes)
    assert f'href="/sheets/{sheet.pk}/#p1s1r1.h4"' in page_of(cast.group, sheet)
    for path in ("results/", "memo/"):
        text = words(page_of(cast.group, sheet, path)).replace(" :", ":")
        assert "Small PVC, H1: “Air in <the> tube”" in text
        assert "Small steel, H3, trial 2: “Watch stuck”" in text


def test_a_run_shows_its_working_and_opens_in_the_calculator(cast):
    sheet = cast.fill(three_pipe_texts())
    page = page_of(cast.group, sheet, "results/p2s3r1/?units=us")
    assert "The working of Small PVC, H3" in words(page)
    link = html.unescape(re.search(r'href="(/calculator/\?[^"]+)"', page)[1])
    query, run = dict(parse_qsl(urlsplit(link).query)), sheet.results.runs[5]
    assert (query["diameter"], query["temperature"]) == ("0.81 in", "59 °F")
    assert float(query["measured_f"]) == pytest.approx(run.friction_factor, rel=1e-3)
    assert "26 700" in words(client_for(None).get(link).text)
    assert client_for(cast.group).get(f"/sheets/{sheet.pk}/results/p9s1r1/").status_code == 404


def test_the_memo_puts_its_text_before_its_figures(cast):
    Draft.objects.create(sheet=cast.sheet, summary="In <i>short</i>.", results_text="See it.", discussion="So.")
    text = words(page_of(cast.group, cast.fill(three_pipe_texts()), "memo/"))
    assert "Summary In <i>short</i>. Results See it. Discussion So. Figures and tables" in text
    assert re.findall(r"(Figure|Table) (\d)\.", text) == [("Figure", "1"), ("Figure", "2"), ("Table", "1")]


def test_results_and_memo_say_what_they_rest_on(cast):
    sheet = sheet_on(
        cast, SMALL_BORE, small_bore_texts() | {"p1s1r1.h1": "34.5 cm"}, memo_choices={"figure.moody": "supplied"}
    )
    for path in ("results/", "memo/"):
        page = page_of(cast.group, sheet, f"{path}?units=si&digits=4")
        assert rows(page, "readings-1")[0] == ["Run", "Volume (mL)", "Time 1 (s)", "Tap 1 (mm)", "Tap 2 (mm)"]
        assert rows(page, "readings-1")[1][3] == "34.5 cm"
        assert rows(page, "readings-2")[0][-1] == "Drop (m)"
        for text in (
            "density 998.6 kg/m³, viscosity 1.053 mPa·s",
            "bore 3.002 mm",
            "2% in the bore changes f by 10%",
        ):
            assert text in words(page)
    assert prompts_of(sheet.lab)["discussion"][-1] in words(page)


def test_a_submitted_memo_is_the_frozen_copy_with_its_date(cast):
    hand_in(cast, at=datetime(2026, 3, 2, 12, tzinfo=UTC))
    before = page_of(cast.group, cast.sheet, "memo/")
    assert re.search(r"Submitted 2 Mar 2026, .* \(version 1\)", words(before))
    steel = replace(THREE_PIPE.pipes[2], diameter=0.022, textbook_roughness=0.0005)
    cast.lab.rig = replace(THREE_PIPE, pipes=(*THREE_PIPE.pipes[:2], steel))
    cast.lab.save()
    after = re.sub(r'<p class="notice" id="rig-corrected">.*?</p>', "", page_of(cast.group, cast.sheet, "memo/"))
    assert words(after) == words(before)


@pytest.mark.parametrize("policy", ["after_own_numbers", "after_release"])
def test_results_that_are_held_back_are_on_none_of_a_groups_pages(cast, policy):
    sheet = sheet_on(cast, SMALL_BORE, small_bore_texts() | {"p1s1r6.h1": "12..5"}, results_policy=policy)
    for path in ("results/", "results/p1s1r1/", "memo/"):
        held, shown = page_of(cast.group, sheet, path), page_of(cast.ta, sheet, path)
        for giveaway in ("0.0685", "<table"):
            assert giveaway in shown
            assert giveaway not in held
        assert "calculator/?" not in held
        assert plot_ids(held) == []
    assert plot_ids(page_of(cast.ta, sheet, "results/by-eye/")) == ["moody"]
    assert client_for(cast.group).get(f"/sheets/{sheet.pk}/results/by-eye/").url == f"/sheets/{sheet.pk}/results/"
    assert "#p1s1r6.h1" in page_of(cast.group, sheet)
    client_for(cast.group).post(f"/sheets/{sheet.pk}/results/fits/", {"p1s1r1": "neither"})
    assert "p1s1r1.fit" not in sheet.texts()


def test_a_renamed_pipe_keeps_its_submitted_textbook_values(cast):
    service.set_locked(cast.fill(three_pipe_texts()).pk, True)
    cast.lab.rig = replace(THREE_PIPE, pipes=(*THREE_PIPE.pipes[:2], replace(THREE_PIPE.pipes[2], name="Iron")))
    cast.lab.save()
    page = page_of(cast.group, cast.sheet)
    assert rows(page, "textbook")[3][2] == "0.15"


@pytest.mark.parametrize(
    ("name", "plots"),
    [
        ("three-pipe", "pressure moody"),
        ("small-bore", "gradient log-gradient moody"),
        ("four taps, weighed", "pressure gradient log-gradient moody"),
        ("kPa gauges, metered", "pressure moody"),
        ("twelve taps", "pressure moody"),
        ("differential, psi", "pressure moody"),
    ],
)
def test_any_rigs_pages_hold_from_an_empty_sheet_to_a_wild_one(cast, name, plots):
    rig, rng = replace(RIGS[name], name="Ours"), np.random.default_rng(5)
    texts = simulate_sheet(simulate_rig(rig, rng), rng).texts
    sheet = sheet_on(cast, rig, {})
    assert "No results yet" in page_of(cast.group, sheet)
    half = dict(list(texts.items())[: len(texts) // 2])
    for stage in (half, texts, {key: str(rng.choice(WILD)) for key in texts if rng.random() < 0.15}):
        cast.fill(stage, sheet)
        pages = [page_of(cast.group, sheet, path) for path in ("results/", "results/p1s1r1/", "memo/?units=us")]
        assert not re.search(r"\b(NaN|nan|inf|Infinity|None)\b", "".join(pages))
        if stage is texts:
            assert sorted(plot_ids(pages[0])) == sorted(plot_ids(pages[2])) == sorted(plots.split())
            assert ("Le/D" in pages[0]) == any(map(step_after, rig.pipes))
