"""A made-up three-pipe memo of the length that the handout asks for."""

import re

_WRAPPED = {
    "summary": r"""
We measured the loss of pressure along three pipes, two of PVC and one of galvanized steel, each with one coupler and
five taps. Each pipe was run at three supply heads, and the flow was found by timing the rise of the water in the
receiving tank. From these readings we found the friction factor, the relative roughness and the loss coefficient of
each coupler. Both PVC pipes were smooth within our uncertainty, while the steel pipe had $e/D$ of about 0.01. All nine
friction factors agree with the Moody diagram to within their intervals, but the couplers' losses were too small for
this rig to measure.
""",
    "results_text": r"""
Figure 1 shows the static pressure against the position $L/D$ for each of the nine tests, with the coupler between the
second and the third tap. Figure 2 shows the friction factor against the Reynolds number, with the Colebrook line that
fits each pipe best. Table 1 lists the relative roughness of each pipe, and the loss coefficient and the equivalent
length of its coupler. The friction factor was found from the slope of the head over the last three taps:

$$f = \frac{2 g D}{V^2} \frac{h_3 - h_5}{L_5 - L_3}$$
""",
    "discussion": r"""
The Reynolds numbers ran from about 9,000 to 40,000, so the flow was turbulent in every test. In turbulent flow the
drop in pressure grows almost as the square of the velocity, and it depends on the roughness of the wall as well as on
the viscosity. Figure 1 bears this out: raising the supply head from the lowest to the highest setting about tripled
the flow, and made the lines some seven times as steep. The lines are straight on either side of the coupler, which
suggests that the flow was fully developed by the first tap. Had the flow been laminar, the drop would have grown only
in proportion to the velocity, and the steel pipe would have lost no more than the PVC pipe of the same bore.

Friction in the straight pipe accounts for nearly all of the loss. The major share was between 92% and 104% in the nine
tests, and the minor share was the remainder. A share over 100% is not physical; it arises because the coupler's loss
is the small difference between a measured drop and the friction that we subtract from it. We saw no trend with the
Reynolds number that was larger than the intervals. We would expect the major share to fall slowly as the flow rises,
because $f$ falls while $K$ stays about the same, and to be greatest in the rough and narrow pipe.

The roughness of the steel pipe was about 0.2 mm, against 0.15 mm in the textbook for new galvanized steel. The pipe has
been in use for years, and some scale would explain the difference, as would a bore 1% narrower than the stated one.
For the PVC pipes we can give only an upper bound, which is well above the textbook's 0.0015 mm. At these Reynolds
numbers the viscous sublayer is much thicker than the roughness of drawn plastic, so the flow cannot tell such a wall
from a perfectly smooth one. The textbook gives $K = 0.08$ for a threaded union. Our values scatter about that figure,
with intervals several times as wide, so they neither confirm it nor contradict it. A longer series of couplers, or a
differential gauge across one of them, would be needed to measure it.

| Pipe | Highest flow (L/s) | Power (W) |
|---|---|---|
| Large PVC | 0.91 | 8.6 |
| Small PVC | 0.49 | 4.9 |
| Small steel | 0.43 | 4.3 |

The power is the flow times the drop in pressure, $P = Q \, \Delta p$. All three pipes were driven by the same head, so
their drops were alike, and the large pipe took the most power because it passed the most water. At equal flows the
order would be reversed, since the drop goes as the inverse fifth power of the bore. The largest source of error was
the taps themselves, whose heads stood off a straight line by the same amount in each run. Reading the tubes more
finely would therefore help less than deburring the taps, or than measuring each bore with a gauge.
""",
}
# A memo keeps its line breaks, and a student types none within a paragraph.
MEMO = {part: re.sub(r"(?<=[^\n|])\n(?=[^\n])", " ", text.strip()) for part, text in _WRAPPED.items()}
