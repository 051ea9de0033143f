"""Carries out a simulated group's work through the services that the pages use."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import islice

from django.utils import timezone
from numpy.random import Generator

from analysis.answer_check.questions import questions
from analysis.answer_check.verdicts import right_answer
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from analysis.simulation import SimulatedSheet, TrueRig, simulate_sheet
from analysis.simulation.slips import slip_in
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Role
from pipeweb.labs.models import Lab
from pipeweb.ops.demo.stories import DEDUCTIONS, Stage, Story
from pipeweb.review import attachments, drafts, reviewing, sign_off, submitting
from pipeweb.review.deductions import add_deduction
from pipeweb.review.due_dates import set_due_dates
from pipeweb.review.models import State
from pipeweb.review.rubric import group_criteria
from pipeweb.sheets import service
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.own_numbers import tries
from pipeweb.site.progress import tracked

_WORDS = {
    "summary": "Simulated text. We measured the head lost along the rig at several flows, and compared the results "
    "with the textbook's.",
    "results_text": "Simulated text. The figures show the heads that we read and the losses that follow from them, "
    "and the tables give the results.",
    "discussion": "Simulated text. A loss should grow with the velocity head:\n\n"
    r"$$h_L = \left(f \frac{L}{D} + K\right) \frac{V^2}{2g}$$"
    "\n\nOur losses do follow $V^2$. The heads scatter **more** than the "
    "scale's marks suggest, and that limits what one group can say about the smaller effects.",
}
_SCRIPT = b"% A simulated attachment.\nf = 2 * dP .* D ./ (rho * V.^2 .* L);\n"


class Player:
    """One lab on one simulated rig, whose work was due at `due`."""

    def __init__(self, lab: Lab, true_rig: TrueRig, rng: Generator, due: datetime) -> None:
        self.lab, self.true_rig, self.rng, self.due = lab, true_rig, rng, due
        self.last_texts: dict[str, str] = {}
        self.instructor = Actor(user=lab.course.staff.get(role=Role.INSTRUCTOR).user)
        # Only the second section's date has passed: it has the late work, and nobody still at the rig.
        sections = enumerate(lab.course.sections.all())
        set_due_dates(self.instructor, lab, {one.pk: due + timedelta(days=0 if n == 1 else 7) for n, one in sections})
        self.deductions = [add_deduction(self.instructor, lab, *deduction) for deduction in DEDUCTIONS]

    def play(self, plot: Sequence[Story]) -> None:
        """Groups beyond the end of `plot` have not started."""
        posts = self.lab.course.staff.filter(role=Role.TA)
        tas = {section.pk: Actor(user=post.user) for post in posts for section in post.sections.all()}
        sheets = self.lab.sheets.select_related("group").defer("results_json")
        for sheet, story in tracked(list(zip(sheets, plot, strict=False)), f"Simulating the {self.lab}"):
            self._work(sheet, story, Actor(group=sheet.group), tas.get(sheet.group.section_id, self.instructor))

    def _work(self, sheet: Sheet, story: Story, group: Actor, reviewer: Actor) -> None:
        clean = simulate_sheet(self.true_rig, self.rng)
        if not (texts := self._texts(clean, story)):
            return
        at_the_rig = story.stage is Stage.AT_THE_RIG
        typed_at = timezone.now() - timedelta(minutes=self.rng.uniform(1, 12)) if at_the_rig else self._days_early(7)
        sheet = service.write_cells(group, sheet.pk, texts, device="Simulated tablet")
        sheet.edits.update(created_at=typed_at)
        Sheet.objects.filter(pk=sheet.pk).update(started_at=typed_at, last_edit_at=typed_at)
        if story.own_numbers:
            tries.record(group, sheet.pk, _own_numbers(sheet))
            sheet.own_numbers.update(created_at=typed_at + timedelta(minutes=1))
        if not at_the_rig:
            sign_off.sign_off(reviewer, sheet.pk, at=typed_at + timedelta(minutes=5))
        if story.stage >= Stage.SUBMITTED:
            self._hand_in(sheet, story, group, reviewer, clean.texts)

    def _days_early(self, days: float) -> datetime:
        return self.due - timedelta(days=days, minutes=self.rng.uniform(0, 90))

    def _texts(self, clean: SimulatedSheet, story: Story) -> dict[str, str]:
        texts = clean.texts | {"tank.width": "8 1/4"} if story.wild else clean.texts
        if story.slip:
            # Runs at the middle level, which a half-done sheet has reached.
            run_key = list(clean.runs)[3 if story.filled < 1 else 5]
            texts = texts | slip_in(clean, story.slip, self.rng, run_key)
        texts = dict(islice(texts.items(), math.ceil(story.filled * len(texts))))
        if story.copies and self.last_texts:
            return self.last_texts | {"temperature": texts["temperature"]}
        if story.filled == 1:
            self.last_texts = clean.texts
        return texts

    def _hand_in(self, sheet: Sheet, story: Story, group: Actor, reviewer: Actor, clean: Texts) -> None:
        """`clean` are the readings without their slip."""
        for part, text in _WORDS.items():
            drafts.save_text(group, sheet.pk, part, text)
        attachments.attach(group, sheet.pk, "analysis.m", _SCRIPT)
        submission = submitting.submit(group, sheet.pk, at=self._days_early(-0.6 if story.late else 2))
        if story.stage in (Stage.RETURNED, Stage.RESUBMITTED):
            cell = next(key for key, text in clean.items() if submission.texts[key] != text)
            reviewing.comment(reviewer, submission, "This reading is off the line. Check it against your notes.", cell)
            reviewing.decide(reviewer, submission, State.RETURNED)
        if story.stage is Stage.RESUBMITTED:
            service.write_cells(group, sheet.pk, clean, device="Simulated laptop")
            submitting.submit(group, sheet.pk)
        if story.edits_after_lock:
            warmer = f"{float(clean['temperature']) + 0.5:.1f}"
            late = service.NewEdit("temperature", warmer, base_version=1)
            service.save_edits(group, submission.sheet, [late], "Simulated tablet")
        if story.stage is Stage.GRADED:
            ticked = [deduction for deduction in self.deductions if self.rng.random() < 0.4]
            scores = {
                criterion.key: str(criterion.points - sum(d.points for d in ticked if d.criterion == criterion.key))
                for criterion in group_criteria(self.lab)
            }
            shown = {each.pk: each.points for each in ticked}
            reviewing.decide(reviewer, submission, State.APPROVED, scores, ticked=shown)


def _own_numbers(sheet: Sheet) -> dict[str, str]:
    """Right, but for the power: each is the flow times the last tap's pressure."""
    method, numbers = sheet.results.method, {}
    for question in questions(assemble(sheet.lab.rig, sheet.texts(), warn=False), method):
        value = right_answer(question, method)
        if value is None:
            continue
        if question.field == "power":
            run = question.runs[-1].result
            value *= (run.heads[-1] or 0) / (run.head_drop or 1)
        numbers[question.key] = f"{value:.0f}" if question.field == "reynolds" else f"{value:.3g}"
    return numbers
