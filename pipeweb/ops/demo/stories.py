"""How far each simulated group has got, and what went wrong on the way."""

from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum

from analysis.simulation import SlipKind


class Stage(IntEnum):
    AT_THE_RIG = 0
    SIGNED_OFF = 1
    SUBMITTED = 2
    RETURNED = 3
    RESUBMITTED = 4
    GRADED = 5


@dataclass(frozen=True)
class Story:
    """`filled` is the share of the sheet that is typed in. A `wild` group misread its tank in every run."""

    stage: Stage = Stage.AT_THE_RIG
    filled: float = 1.0
    slip: SlipKind | None = None
    wild: bool = False
    copies: bool = False
    late: bool = False
    own_numbers: bool = False
    edits_after_lock: bool = False


# The first six are the TA's section. A larger class repeats the list, without the group that copies.
THIS_TERM = (
    Story(filled=0.72),
    Story(filled=0.6, slip=SlipKind.BUBBLE),
    Story(Stage.SUBMITTED, own_numbers=True),
    Story(Stage.RESUBMITTED, slip=SlipKind.DECIMAL),
    Story(Stage.GRADED),
    Story(filled=0.0),
    Story(Stage.GRADED),
    Story(Stage.SUBMITTED, late=True, edits_after_lock=True),
    Story(Stage.RETURNED, slip=SlipKind.SWAPPED_TAPS),
    Story(Stage.SIGNED_OFF),
    Story(Stage.SIGNED_OFF, wild=True),
    Story(Stage.SIGNED_OFF),
    Story(Stage.SUBMITTED, copies=True),
    Story(Stage.SIGNED_OFF),
    Story(slip=SlipKind.TIMING),
    Story(),
    Story(filled=0.2),
    Story(),
)
LAST_TERM = (Story(Stage.GRADED),)
SECOND_LAB = (Story(), Story(filled=0.6), Story(Stage.SUBMITTED), Story(Stage.SIGNED_OFF), Story(), Story(filled=0.0))
FITTINGS_LAB = (
    Story(filled=0.6),
    Story(Stage.SUBMITTED, own_numbers=True),
    Story(Stage.GRADED),
    Story(filled=0.0),
    *[Story(Stage.SIGNED_OFF)] * 8,
)
# The rubric's criterion, the reason and the points.
DEDUCTIONS = (
    ("summary", "No conclusion is stated", Decimal(2)),
    ("discussion", "Results are not compared with the textbook's", Decimal(4)),
    ("discussion", "Sources of error are listed but not weighed", Decimal(3)),
    ("code", "The script does not give the reported numbers", Decimal(2)),
    ("results", "Too many significant figures", Decimal(1)),
)
