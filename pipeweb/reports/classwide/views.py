from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from analysis.reduction.display import Notation
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import ClassVisibility
from pipeweb.reports.classwide import pages, side_by_side
from pipeweb.reports.classwide.access import closed_because
from pipeweb.reports.classwide.loading import load_classes
from pipeweb.reports.classwide.matches import matches_context, matches_of
from pipeweb.reports.classwide.terms import earlier_labs
from pipeweb.reports.models import MAX_REASON_LENGTH, LeftOut
from pipeweb.site.unit_choice import chosen_units, wants_four_digits


@open_to_groups
@require_safe
def class_page(request: HttpRequest, pk: int) -> HttpResponse:
    actor, lab = actor_of(request), get_lab(request, pk)
    notation = Notation(chosen_units(request, lab.rig.display), wants_four_digits(request))
    context: dict[str, object] = {"lab": lab, "units": notation.system}
    if actor.is_staff:
        return render(request, "reports/classwide/staff.html", context | pages.staff_context(request, lab, notation))
    sheet = get_object_or_404(lab.sheets.select_related("group__section"), group=actor.group)
    closed = closed_because(actor, lab, sheet)
    if lab.class_visibility == ClassVisibility.NEVER:
        raise PermissionDenied(closed)
    context |= {"closed": closed} if closed else pages.group_context(actor, lab, notation)
    return render(request, "reports/classwide/group.html", context | {"sheet": sheet})


@require_safe
def matches(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    whole, *earlier = load_classes(actor_of(request), lab, earlier_labs(lab))
    return render(request, "reports/classwide/all_matches.html", {"lab": lab} | matches_context(whole, earlier))


@require_safe
def match(request: HttpRequest, pk: int, first: int, second: int) -> HttpResponse:
    lab = get_lab(request, pk)
    whole, *earlier = load_classes(actor_of(request), lab, earlier_labs(lab))
    by_sheets = {(one.first.member.id, one.second.member.id): one for one in matches_of(whole, earlier)}
    found = by_sheets.get((first, second)) or by_sheets.get((second, first))
    if found is None:
        messages.info(request, "Those two sheets are not among the matches that you can see. One may have changed.")
        return redirect("lab-class", lab.pk)
    tables = side_by_side.tables(found, lab.rig).items()
    context = {"lab": lab, "found": found, "sides": (found.first, found.second), "tables": tables}
    return render(request, "reports/classwide/match.html", context)


class LeaveOutForm(forms.Form):
    sheet = forms.IntegerField(min_value=1, max_value=2**62)
    reason = forms.CharField(max_length=MAX_REASON_LENGTH, required=False)
    put_back = forms.BooleanField(required=False)


@require_POST
def leave_out(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    form = LeaveOutForm(request.POST)
    form.is_valid()
    sheet = lab.sheets.select_related("group").filter(pk=form.cleaned_data.get("sheet", 0)).first()
    if sheet is None:
        messages.error(request, "Choose the group to leave out.")
    elif form.cleaned_data["put_back"]:
        LeftOut.objects.filter(sheet=sheet).delete()
        messages.success(request, f"{sheet.group} is back in the pool.")
    elif reason := form.cleaned_data.get("reason"):
        LeftOut.objects.update_or_create(sheet=sheet, defaults={"reason": reason, "by": actor_of(request).user})
        messages.success(request, f"{sheet.group} is left out of the pool. Its sheet and its grade are unchanged.")
    else:
        needed = f"give a reason, in at most {MAX_REASON_LENGTH} characters of plain text"
        messages.error(request, f"{sheet.group} was not left out: {needed}.")
    return redirect(reverse("lab-class", args=[lab.pk], query=request.GET))
