"""A sheet's findings, and what the group left out, each tied to its cells on the entry page."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.reduction.results import RunResult, Severity
from analysis.sheets.cells import CellField, find_cell, run_cell_key
from analysis.sheets.sheet import Sheet
from pipeweb.reports.group.subject import Subject
from pipeweb.review.findings import placed_findings


def remarks_on(subject: Subject, runs: tuple[RunResult, ...]) -> dict[str, list[object]]:
    """The findings that are "open", and the "others": those that stand, and notes."""
    remarks: dict[str, list[object]] = {"open": [], "others": []}
    for placed in placed_findings(replace(subject.results, runs=runs)):
        finding = placed.finding
        keys = () if finding.severity is Severity.NOTE else finding.cells
        cells = [cell for key in keys if (cell := find_cell(subject.rig, key))]
        place = placed.place or next((cell.place or cell.label for cell in cells), "Set-up")
        remarks["open" if finding.is_open else "others"].append({"finding": finding, "place": place, "cells": cells})
    return remarks


def omissions(readings: Sheet) -> Iterator[tuple[str, str, str]]:
    """Each run or trial that was left out: its name, the reason, and the key of the reason's cell."""
    for run in readings.runs:
        name = f"{run.pipe.name}, {run.name}" if len(readings.rig.pipes) > 1 else run.name
        if run.left_out:
            yield name, run.left_out, run_cell_key(run.key, CellField.LEFT_OUT)
        for trial in run.trials:
            if trial.left_out:
                key = run_cell_key(run.key, CellField.LEFT_OUT, trial.number)
                yield f"{name}, trial {trial.number}", trial.left_out, key
