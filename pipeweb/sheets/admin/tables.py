"""What the admin lists of each model."""

from typing import Any

from django.contrib import admin
from django.db.models import CharField, FloatField, Model, QuerySet, TextField
from django.http import HttpRequest

from pipeweb.courses.models import Course, Group, Section
from pipeweb.labs.models import SETTING_NAMES, Lab
from pipeweb.sheets.admin.site import instructed_courses
from pipeweb.sheets.models import Edit, PipeResult, PipeSpan, Reading, Run, RunSpan, Sheet, TapReading

_UNITS = {"flow": "(m³/s)", "position": "(m)", "head": "(m)", "head_loss": "(m)", "pressure": "(Pa)"}
# The paths from a sheet by which it, and any row of it, is filtered and searched.
_SHEET_FILTERS = ["lab__course", "lab", "group__section"]
_SHEET_NAMES = ["group__name", "group__section__name", "lab__name"]


class _ReadOnly(admin.ModelAdmin):  # type: ignore[type-arg]
    """Rows of the instructor's own courses. Changes go through Pipeweb's pages, which keep history and results."""

    path_to_course: str
    # Fetched for one page's rows only. A join would make the database sort a sheet's results with each row.
    shown_with: list[str] = []
    list_select_related = ()

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        rows = super().get_queryset(request).prefetch_related(*self.shown_with)
        return rows.filter(**{f"{self.path_to_course}__in": instructed_courses(request)})

    def has_view_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return True

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    has_module_permission = has_view_permission
    has_add_permission = has_delete_permission = has_change_permission


class _WithItsTerm(admin.RelatedOnlyFieldListFilter):
    """For labs and sections, whose names repeat from term to term."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        offered = [pk for pk, _ in super().field_choices(field, request, model_admin)]
        rows = field.related_model.objects.filter(pk__in=offered).select_related("course").order_by("-course_id", "pk")
        return [(row.pk, f"{row} ({row.course.term or row.course})") for row in rows]


def _filter(path: str) -> Any:
    """One by course, lab or section offers only what the visible rows point at, so no other course's names appear."""
    kinds = {"course": admin.RelatedOnlyFieldListFilter, "lab": _WithItsTerm, "section": _WithItsTerm}
    return (path, kind) if (kind := kinds.get(path.split("__")[-1])) else path


def _rounded(name: str) -> Any:
    @admin.display(description=f"{name.replace('_', ' ')} {_UNITS.get(name, '')}", ordering=name)
    def column(row: Model) -> str | None:
        value = getattr(row, name)
        return None if value is None else f"{value:.6g}"

    column.__name__ = name
    return column


def _register(
    model: type[Model], course: str, columns: list[str], filters: list[str], search: list[str], **options: Any
) -> None:
    """`course` is the path from a row to its course."""
    own = {field.name: field for field in model._meta.fields}
    derived = {
        "path_to_course": course,
        "list_display": [_rounded(name) if isinstance(own.get(name), FloatField) else name for name in columns],
        "list_filter": [_filter(path) for path in filters],
        "shown_with": [name for name in columns if name in own and own[name].is_relation],
    }
    admin.site.register(model, _ReadOnly, search_fields=search, **(derived | options))


def _register_under(sheet: str, model: type[Model], columns: list[str], filters: list[str]) -> None:
    """`sheet` is the path from a row to its sheet. A row is found by its texts, and by its lab, section and group."""
    paths = (_SHEET_FILTERS, _SHEET_NAMES, ["lab", "group"])
    places, names, shown_with = ([f"{sheet}__{path}" for path in own] for own in paths)
    texts = [field.name for field in model._meta.fields if isinstance(field, CharField | TextField)]
    texts += ["run__pipe", "run__run"] if "run" in columns else []
    course = f"{sheet}__lab__course"
    _register(model, course, ["__str__", sheet, *columns], places + filters, texts + names, shown_with=shown_with)


_register(
    Course, "pk", ["name", "term", "archived", "simulated"], ["archived"], ["name", "term"], exclude=["earlier_term"]
)
_register(Section, "course", ["name", "course"], ["course"], ["name"])
_register(Group, "section__course", ["name", "section"], ["section__course", "section"], ["name", "section__name"])
_OF_A_LAB = ["course", *SETTING_NAMES, "results_released", "rig_json"]
_register(Lab, "course", ["name", "course", "results_policy"], ["course"], ["name"], fields=_OF_A_LAB)
_OF_A_SHEET = ["group", "lab", "bench", "progress", "open_findings", "locked", "last_edit_at"]
_register(Sheet, "lab__course", _OF_A_SHEET, [*_SHEET_FILTERS, "locked", "signed_off"], _SHEET_NAMES)
_OF_A_PIPE = ["relative_roughness", "k", "le_over_d"]
_OF_A_RUN = ["flow", "reynolds", "friction_factor", *_OF_A_PIPE, "left_out"]
_OF_A_SPAN = ["friction_factor", "k", "discharge_coefficient"]
_register_under("sheet", Reading, ["unit", "value"], [])
_register_under("sheet", Edit, ["status", "source", "device", "created_at"], ["status", "source"])
_register_under("sheet", Run, _OF_A_RUN, ["pipe", "series", "regime"])
_register_under("sheet", PipeResult, [*_OF_A_PIPE, "viscosity", "exponent"], ["pipe"])
_register_under("run__sheet", TapReading, ["run", "position", "head", "pressure"], ["tap"])
_register_under("run__sheet", RunSpan, ["run", "head_loss", *_OF_A_SPAN], ["span", "kind"])
_register_under("pipe_result__sheet", PipeSpan, ["pipe_result", *_OF_A_SPAN], ["span", "kind"])
