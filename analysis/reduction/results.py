"""What the analysis gives back. As JSON this is the stored, and the public, form: SI, null for what cannot be had."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import msgspec

from analysis.physics.friction import Regime
from analysis.reduction.method import Method
from analysis.rigs.rig import SpanKind

Interval = tuple[float, float]


class Severity(StrEnum):
    ERROR = "error"
    CHECK = "check"
    NOTE = "note"


@dataclass(frozen=True, slots=True)
class Finding:
    """`id` follows the code and the cells' texts, so "it stands" lapses when one of those readings changes."""

    code: str
    severity: Severity
    cells: tuple[str, ...]
    message: str
    id: str = ""
    stands: bool = False

    @property
    def is_open(self) -> bool:
        """Whether it calls for action. An empty cell is work to come, and not a fault."""
        return self.severity is not Severity.NOTE and self.code != "missing" and not self.stands


class FrictionSource(StrEnum):
    """Where the f that goes with a fitting comes from: a straight span of its bore, Colebrook's equation, or 64/Re."""

    STRAIGHT = "straight"
    COLEBROOK = "colebrook"
    LAMINAR = "laminar"


@dataclass(frozen=True, slots=True)
class SpanResult:
    """One span in one run. A blank span has no `drop`.

    `diameter`, `velocity`, `velocity_head` and `reynolds` are those of a fitting's smaller bore, or of a meter's inlet.
    `head_loss` is all the energy lost between the taps, and `minor_loss` is K velocity heads of it. A meter has
    neither. Only a straight span has a `friction_factor`. A fitting has `reference_friction_factor`, which gives its
    Le/D and, if `friction_subtracted`, the f L/D that was taken from its K. `at_setting` is false where
    the run's setting is that of another span's valve, or this valve is throttled.
    """

    span: str
    kind: SpanKind = SpanKind.STRAIGHT
    drop: float | None = None
    length: float | None = None
    diameter: float | None = None
    velocity: float | None = None
    velocity_head: float | None = None
    reynolds: float | None = None
    head_loss: float | None = None
    friction_factor: float | None = None
    relative_roughness: float | None = None
    k: float | None = None
    le_over_d: float | None = None
    minor_loss: float | None = None
    reference_friction_factor: float | None = None
    friction_source: FrictionSource | None = None
    friction_subtracted: bool = False
    discharge_coefficient: float | None = None
    at_setting: bool = True
    # Not compared, so that a run with its own intervals taken out equals the bare reduction.
    intervals: dict[str, Interval] = field(default_factory=dict, compare=False)

    @property
    def has_result(self) -> bool:
        return self.k is not None or bool(self.friction_factor or self.discharge_coefficient)


@dataclass(frozen=True, slots=True)
class RunResult:
    """`intervals` are 95%, by field name. `positions` are from the pipe's inlet where the rig says where that is.

    `velocity`, `reynolds` and `friction_factor` are those of the pipe's own bore. `k` and `le_over_d` are those of its
    fitting, if it has exactly one. `spans` follows the pipe's. `flow_span` names the meter that gave the flow, if any.
    `traverse` has the velocity at each radius of a Pitot traverse, and `velocity_ratio` is Vavg/umax.
    """

    pipe: str
    run: str
    key: str = ""
    series: str = ""
    flow: float | None = None
    velocity: float | None = None
    reynolds: float | None = None
    regime: Regime | None = None
    friction_factor: float | None = None
    fanning_factor: float | None = None
    relative_roughness: float | None = None
    k: float | None = None
    le_over_d: float | None = None
    major_share: float | None = None
    minor_share: float | None = None
    power: float | None = None
    system_power: float | None = None
    wall_shear: float | None = None
    hydraulic_gradient: float | None = None
    head_drop: float | None = None
    diameter: float | None = None
    temperature: float | None = None
    density: float | None = None
    viscosity: float | None = None
    positions: tuple[float | None, ...] = ()
    heads: tuple[float | None, ...] = ()
    fit: Regime | None = None
    left_out: str = ""
    intervals: dict[str, Interval] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    spans: tuple[SpanResult, ...] = ()
    setting: str | None = None
    flow_span: str | None = None
    traverse: tuple[float | None, ...] = ()
    velocity_ratio: float | None = None

    def setting_of(self, span: SpanResult) -> str | None:
        return self.setting if span.at_setting else None


@dataclass(frozen=True, slots=True)
class PipeSpanResult:
    """One span at one setting, over the `runs` runs that gave it a result and were not left out.

    `k_mean` is the mean of their K. `k_through_origin` and `k_free_slope` are slopes of the minor loss on V²/2g, and
    `loss_intercept`, in m, belongs to the second. `k` is whichever of the three the lab's method chooses, or the mean
    while there is no slope. `le_over_d`, `friction_factor` and `discharge_coefficient` are means. The uncertainties
    are split as in PipeResult. A throttled valve has no result over its runs.
    """

    span: str
    setting: str | None = None
    kind: SpanKind = SpanKind.STRAIGHT
    runs: int = 0
    k: float | None = None
    k_mean: float | None = None
    k_through_origin: float | None = None
    k_free_slope: float | None = None
    loss_intercept: float | None = None
    le_over_d: float | None = None
    friction_factor: float | None = None
    discharge_coefficient: float | None = None
    textbook_k: float | None = None
    textbook_source: str = ""
    intervals: dict[str, Interval] = field(default_factory=dict)
    common_uncertainty: dict[str, float] = field(default_factory=dict)
    own_uncertainty: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class PipeResult:
    """The standard uncertainties of k, le_over_d, relative_roughness, viscosity and exponent come in two parts.

    `common_uncertainty` is the same error for every group on the rig: the taps' own, and that of any dimension which
    the rig gives. `own_uncertainty` is the rest, which a class averages away.

    `k` and `le_over_d` are those of the pipe's fitting, if it has exactly one and it was read at one setting. `spans`
    has the settings in order of first use, and within each the spans in the rig's order.

    `exponent` is the plain least-squares slope, which noise in the flow biases low. `exponent_corrected` is without
    that bias, and is the centre of the exponent's interval.
    """

    pipe: str
    diameter: float | None = None
    relative_roughness: float | None = None
    relative_roughness_mean: float | None = None
    roughness: float | None = None
    k: float | None = None
    le_over_d: float | None = None
    viscosity: float | None = None
    exponent: float | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    common_uncertainty: dict[str, float] = field(default_factory=dict)
    own_uncertainty: dict[str, float] = field(default_factory=dict)
    spans: tuple[PipeSpanResult, ...] = ()
    exponent_corrected: float | None = None


@dataclass(frozen=True, slots=True)
class SheetResult:
    """`scatter` is the heights' standard deviation as a fraction of a run's drop; None if no tap is spare.

    `set_up_findings` are about a pipe that has no run yet. They are stored only if there are any.
    """

    method: Method
    runs: tuple[RunResult, ...] = ()
    pipes: tuple[PipeResult, ...] = ()
    scatter: float | None = None
    set_up_findings: tuple[Finding, ...] = ()

    def runs_of(self, pipe: str) -> list[RunResult]:
        return [run for run in self.runs if run.pipe == pipe]

    @property
    def findings(self) -> list[Finding]:
        return [*self.set_up_findings, *(finding for run in self.runs for finding in run.findings)]

    def encode(self) -> bytes:
        stored = {"method": self.method.to_json(), "runs": self.runs, "pipes": self.pipes, "scatter": self.scatter}
        return msgspec.json.encode(
            stored | {"set_up_findings": self.set_up_findings} if self.set_up_findings else stored
        )

    def to_json(self) -> dict[str, Any]:
        return msgspec.json.decode(self.encode(), type=dict[str, Any])

    @staticmethod
    def decode(text: str | bytes) -> "SheetResult":
        return msgspec.json.decode(text, type=SheetResult)
