"""The columns of a sheet that follow from its readings."""

from functools import cache, lru_cache

from analysis.findings.bench import NO_BASELINE, Baseline
from analysis.findings.summary import summarize
from analysis.pipeline import analyze
from analysis.reduction.method import Method
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from analysis.sheets.progress import progress
from pipeweb import environment


@cache
def _code_digest() -> str:
    return environment.digest(environment.package_dir("analysis").rglob("*.py"))


@lru_cache(maxsize=64)
def analysis_digest(rig: Rig, method: Method) -> str:
    """Differs whenever the same readings might give other results."""
    return environment.digest((), _code_digest(), rig.encode(), repr(method))


def computed_columns(rig: Rig, method: Method, texts: Texts, baseline: Baseline = NO_BASELINE) -> dict[str, object]:
    readings = assemble(rig, texts, warn=False)
    results = analyze(readings, method, bench=baseline)
    return {
        "results_json": results.encode().decode(),
        "results_method": method.to_json(),
        "analysed_with": analysis_digest(rig, method),
        "summary": summarize(readings),
        "progress": progress(readings),
        "open_findings": sum(finding.is_open for finding in results.findings),
    }
