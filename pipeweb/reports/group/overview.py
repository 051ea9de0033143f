"""Which of a sheet's plots and tables a page shows at once, and which it folds away."""

from pipeweb.reports.group.plots import fold, plots_of
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.tables import tables_of


def overview(subject: Subject) -> dict[str, object]:
    """The context of reports/group/overview.html. The lab's main table and two plots are shown at once."""
    # Where there is a fitting, the lab is about its loss and not about the gradient.
    secondary = ("gradient", "fits") if subject.has_fitting else ()
    tables = sorted(tables_of(subject), key=lambda table: table.id in secondary)
    return {"tables": tables[:1], "more_tables": tables[1:]} | fold(plots_of(subject))
