"""The whole analysis of a sheet."""

from analysis.method import DEFAULT_METHOD, Method
from analysis.reduce import reduce_sheet
from analysis.results import SheetResult
from analysis.sheet import Sheet


def analyze(sheet: Sheet, method: Method = DEFAULT_METHOD) -> SheetResult:
    return reduce_sheet(sheet, method)
