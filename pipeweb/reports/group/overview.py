"""Which of a sheet's plots and tables a page shows at once, and which it folds away."""

from pipeweb.reports.group.plots import plots_of
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.tables import tables_of


def overview(subject: Subject) -> dict[str, object]:
    """The context of reports/group/overview.html. The lab's main table and its two main plots are shown at once."""
    tables = sorted(tables_of(subject), key=lambda table: table.secondary)
    plots = sorted(plots_of(subject), key=lambda plot: plot.secondary)
    return {"tables": tables[:1], "more_tables": tables[1:], "plots": plots[:2], "more_plots": plots[2:]}
