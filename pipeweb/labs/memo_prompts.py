"""What the memo asks of a group. The keys are those of the parts of a draft; each line of a prompt is one point."""

from collections.abc import Iterator

from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Rig, SpanKind
from analysis.rigs.spans import bores, same_bore
from pipeweb.labs.models import Lab

PART_TITLES = {"summary": "Summary", "results_text": "Results", "discussion": "Discussion"}

_SUMMARY = "In three to five sentences: why you did the experiment, what you found, and how well it agrees with theory."
_RESULTS = "Give each figure and table of the memo one sentence that names it by its number."
_ERRORS = "Which errors affect your results most, and how could they be reduced?"
_PRESET_POINTS = {
    THREE_PIPE.name: (
        "From your Reynolds numbers, is the flow laminar or turbulent? What does that mean for the pressure drop?",
        "In each run, what percentage of the drop is pipe friction, and what the coupler? "
        "How do the shares change with Re, bore and roughness?",
        "Give each pipe's roughness e beside the textbook's value for its material.",
        "Give each coupler's K beside the textbook's value.",
        "How many watts does each pipe take at its highest flow? Which takes most, and why?",
    ),
    SMALL_BORE.name: (
        "On the plot of i against u, which low-flow runs are laminar and which turbulent? Where is the transition?",
        "Work out the viscosity from the slope of the laminar line. How near is it to the table's value?",
        "How do the high-flow results differ from the low-flow ones?",
        "Find n from the straightest part of log i against log u at high flow. Is it between 1.75 and 2?",
        _ERRORS,
        "Where does an engineer use what this experiment measures?",
    ),
}


def _general_points(rig: Rig) -> Iterator[str]:
    spans = [(span, bores(span, pipe.diameter)) for pipe in rig.pipes for span in pipe.spans]
    kinds = {span.kind for span, _ in spans if not span.throttled}
    yield "From your Reynolds numbers, is the flow laminar or turbulent?"
    if SpanKind.STRAIGHT in kinds:
        yield "How do your friction factors compare with the Moody chart?"
    if SpanKind.FITTING in kinds:
        yield "Give each fitting's K beside the textbook's value. What could explain a difference?"
        yield "Is each fitting's loss proportional to V²/2g, or does its K change with Re?"
    if any(span.kind is SpanKind.FITTING and not same_bore(*ends) for span, ends in spans):
        yield "Where the bore changes, why is the change in head not the same as the head lost?"
    if any(pipe.all_settings for pipe in rig.pipes):
        yield "How does K change from one setting to the next, and why?"
    if any(span.throttled for span, _ in spans):
        yield "How does the K of the valve that sets the flow change as it closes? Why has it no single value?"
    if any(pipe.traverse_radii for pipe in rig.pipes):
        yield "Is the velocity profile nearer the laminar parabola or the power law? Does Vavg/umax agree with your Re?"
    if SpanKind.METER in kinds:
        yield "Give each meter's Cd beside the textbook's value. Why is it below 1, and does it change with Re?"
    yield _ERRORS


def default_prompts(rig: Rig) -> dict[str, str]:
    points = _PRESET_POINTS.get(rig.name) or _general_points(rig)
    return {"summary": _SUMMARY, "results_text": _RESULTS, "discussion": "\n".join(points)}


def prompts_of(lab: Lab) -> dict[str, list[str]]:
    """The points of each part of the memo."""
    return {part: lab.own_prompts.get(part, text).splitlines() for part, text in default_prompts(lab.rig).items()}
