from dataclasses import replace

import pytest
from django.template import Context, Template

from analysis.rigs.presets import AIR_DUCT, BENDS, SMALL_BORE, THREE_PIPE, VALVE_CIRCUITS
from pipeweb.labs.drawing import draw_pipe
from tests.analysis.span_rigs import BENCH_RIGS


def drawn(rig):
    return Template("{% load rigs %}{% rig_drawing rig %}").render(Context({"rig": rig}))


def test_a_caption_keeps_the_bores_unit_system():
    assert draw_pipe(SMALL_BORE, SMALL_BORE.pipes[0]).caption == "D = 0.1182 in; taps at 0 ft, 1.72 ft"
    assert draw_pipe(BENDS, BENDS.pipes[0]).caption.startswith("D = 22.00 mm; Enlargement 22.00 mm to 28.40 mm")


@pytest.mark.parametrize(
    ("rig", "mark"),
    [
        (VALVE_CIRCUITS, "Globe valve sets the flow, between taps C and D"),
        (VALVE_CIRCUITS, ">16</text>"),
        (VALVE_CIRCUITS, ">Gate valve sets the flow</text>"),
        (AIR_DUCT, ">Pitot</text>"),
        (BENCH_RIGS["inclined tubes"], "tubes at 30°"),
        (BENCH_RIGS["inclined tubes"], "skewX"),
        (BENCH_RIGS["calibrated"], ">mV</text>"),
        (BENCH_RIGS["calibrated"], ">%</text>"),
    ],
)
def test_a_key_is_drawn(rig, mark):
    assert mark in drawn(rig)


def test_the_wall_follows_the_bore_at_each_tap():
    rig = BENCH_RIGS["a bore at each tap"]
    pipe = draw_pipe(rig, rig.pipes[0])
    wall = dict(map(int, point.split(",")) for point in pipe.outline.split())
    assert [wall[tap.x] for tap in pipe.taps] == [13, 11, 8, 6, 8, 10, 13]


def test_the_short_form_lists_no_spans():
    assert "Taps 1–2" not in drawn(THREE_PIPE)


def test_a_taps_name_stays_text():
    pipe = replace(SMALL_BORE.pipes[0], tap_names=('"><b>', "B"))
    assert '"><b>' not in drawn(replace(SMALL_BORE, pipes=(pipe,))).partition("<svg")[2]
