"""What the admin lists of each model."""

from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from pipeweb.courses.models import Course, Group, Section
from pipeweb.labs.models import SETTING_NAMES, Lab
from pipeweb.sheets.admin.site import instructed_courses
from pipeweb.sheets.models import Edit, PipeResult, PipeSpan, Reading, Run, RunSpan, Sheet, TapReading


class _ReadOnly(admin.ModelAdmin):  # type: ignore[type-arg]
    """Rows of the instructor's own courses. Changes go through Pipeweb's pages, which keep history and results."""

    path_to_course: str
    # Fetched for one page's rows only. A join would make the database sort a sheet's results with each row.
    shown_with: list[str] = []
    list_select_related = ()

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        rows = super().get_queryset(request).prefetch_related(*self.shown_with)
        return rows.filter(**{f"{self.path_to_course}__in": instructed_courses(request)})

    def has_module_permission(self, request: HttpRequest) -> bool:
        return True

    def has_view_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return True

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


class _WithItsTerm(admin.RelatedOnlyFieldListFilter):
    """For labs and sections, whose names repeat from term to term."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        offered = [pk for pk, _ in super().field_choices(field, request, model_admin)]
        rows = field.related_model.objects.filter(pk__in=offered).select_related("course").order_by("-course_id", "pk")
        return [(row.pk, f"{row} ({row.course.term or row.course})") for row in rows]


def _in_use(*paths: str) -> list[Any]:
    """Filters that offer only what the visible rows point at, so that no other course's names appear."""
    return [(path, admin.RelatedOnlyFieldListFilter if path.endswith("course") else _WithItsTerm) for path in paths]


def _rounded(name: str, unit: str = "") -> Any:
    @admin.display(description=f"{name.replace('_', ' ')} {unit}", ordering=name)
    def column(row: Model) -> str | None:
        value = getattr(row, name)
        return None if value is None else f"{value:.6g}"

    column.__name__ = name
    return column


class _OfSheet(_ReadOnly):
    path_to_course = "sheet__lab__course"
    shown_with = ["sheet__lab", "sheet__group"]


def _sheet_filters(sheet: str = "sheet") -> list[Any]:
    return _in_use(f"{sheet}__lab__course", f"{sheet}__lab", f"{sheet}__group__section")


def _sheet_names(sheet: str = "sheet") -> list[str]:
    return [f"{sheet}__group__name", f"{sheet}__group__section__name", f"{sheet}__lab__name"]


@admin.register(Course)
class CourseAdmin(_ReadOnly):
    path_to_course = "pk"
    list_display = ["name", "term", "archived", "simulated"]
    list_filter = ["archived"]
    search_fields = ["name", "term"]
    exclude = ["earlier_term"]


@admin.register(Section)
class SectionAdmin(_ReadOnly):
    path_to_course = "course"
    list_display = ["name", "course"]
    shown_with = ["course"]
    list_filter = _in_use("course")
    search_fields = ["name"]


@admin.register(Group)
class GroupAdmin(_ReadOnly):
    path_to_course = "section__course"
    list_display = ["name", "section"]
    shown_with = ["section"]
    list_filter = _in_use("section__course", "section")
    search_fields = ["name", "section__name"]


@admin.register(Lab)
class LabAdmin(_ReadOnly):
    path_to_course = "course"
    list_display = ["name", "course", "results_policy"]
    shown_with = ["course"]
    list_filter = _in_use("course")
    search_fields = ["name"]
    fields = ["course", *SETTING_NAMES, "results_released", "rig_json"]


@admin.register(Sheet)
class SheetAdmin(_ReadOnly):
    path_to_course = "lab__course"
    list_display = ["group", "lab", "bench", _rounded("progress"), "open_findings", "locked", "last_edit_at"]
    shown_with = ["group", "lab", "bench"]
    list_filter = [*_in_use("lab__course", "lab", "group__section"), "locked", "signed_off"]
    search_fields = ["group__name", "group__section__name", "lab__name"]


@admin.register(Reading)
class ReadingAdmin(_OfSheet):
    list_display = ["cell", "sheet", "text", "unit", _rounded("value")]
    list_filter = _sheet_filters()
    search_fields = ["cell", "text", *_sheet_names()]


@admin.register(Edit)
class EditAdmin(_OfSheet):
    list_display = ["cell", "sheet", "old_text", "text", "status", "source", "device", "created_at"]
    list_filter = [*_sheet_filters(), "status", "source"]
    search_fields = ["cell", "text", "device", *_sheet_names()]


@admin.register(Run)
class RunAdmin(_OfSheet):
    list_display = [
        "__str__",
        "sheet",
        _rounded("flow", "(m³/s)"),
        *map(_rounded, ["reynolds", "friction_factor", "relative_roughness", "k", "le_over_d"]),
        "left_out",
    ]
    list_filter = [*_sheet_filters(), "pipe", "series", "regime"]
    search_fields = ["pipe", "run", "left_out", *_sheet_names()]


class _OfRun(_ReadOnly):
    path_to_course = "run__sheet__lab__course"
    shown_with = ["run__sheet__lab", "run__sheet__group"]
    search_fields = ["run__pipe", "run__run", *_sheet_names("run__sheet")]


@admin.register(TapReading)
class TapReadingAdmin(_OfRun):
    list_display = [
        "__str__",
        "run",
        "run__sheet",
        _rounded("position", "(m)"),
        _rounded("head", "(m)"),
        _rounded("pressure", "(Pa)"),
    ]
    list_filter = [*_sheet_filters("run__sheet"), "tap"]


@admin.register(RunSpan)
class RunSpanAdmin(_OfRun):
    list_display = [
        "span",
        "run",
        "run__sheet",
        _rounded("head_loss", "(m)"),
        *map(_rounded, ["friction_factor", "k", "discharge_coefficient"]),
    ]
    list_filter = [*_sheet_filters("run__sheet"), "span", "kind"]


@admin.register(PipeResult)
class PipeResultAdmin(_OfSheet):
    list_display = ["pipe", "sheet", *map(_rounded, ["relative_roughness", "k", "le_over_d", "viscosity", "exponent"])]
    list_filter = [*_sheet_filters(), "pipe"]
    search_fields = ["pipe", *_sheet_names()]


@admin.register(PipeSpan)
class PipeSpanAdmin(_ReadOnly):
    path_to_course = "pipe_result__sheet__lab__course"
    shown_with = ["pipe_result__sheet__lab", "pipe_result__sheet__group"]
    list_display = ["__str__", "pipe_result", "pipe_result__sheet", *map(_rounded, ["k", "discharge_coefficient"])]
    list_filter = [*_sheet_filters("pipe_result__sheet"), "span", "kind"]
    search_fields = ["span", "setting", *_sheet_names("pipe_result__sheet")]
