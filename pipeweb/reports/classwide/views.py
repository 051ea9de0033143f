from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from analysis.figures.classwide.crowd import Plotted
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import ClassVisibility, Lab
from pipeweb.reports.classwide import tables
from pipeweb.reports.classwide.access import closed_because
from pipeweb.reports.classwide.loading import load_classes
from pipeweb.reports.classwide.plots import figures_context
from pipeweb.reports.classwide.terms import earlier_labs
from pipeweb.reports.models import LeftOut
from pipeweb.site.unit_choice import chosen_units


@open_to_groups
@require_safe
def class_page(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    return _for_staff(request, lab) if actor_of(request).is_staff else _for_a_group(request, lab)


def _for_staff(request: HttpRequest, lab: Lab) -> HttpResponse:
    whole, *earlier = load_classes(actor_of(request), lab, earlier_labs(lab))
    units = chosen_units(request, lab.rig.display)
    section_id = next((pk for pk in whole.sections if str(pk) == request.GET.get("section")), None)
    places = [place for place, member in enumerate(whole.members) if section_id in (None, member.section_id)]
    shown = {place: whole.plotted(place) for place in places}
    picked = next((group for group in shown.values() if group.id and str(group.id) == request.GET.get("pick")), None)
    context = {
        "lab": lab,
        "whole": whole,
        "units": units,
        "section_id": section_id,
        "section": whole.sections.get(section_id or 0),
        "picked": picked,
        "group_count": len(places),
        "with_results": sum(group.sheet.has_results for group in shown.values()),
        "restated": sum(group.sheet.restated for group in shown.values()),
        "headings": tables.headings(whole, units),
        "groups": tables.group_rows(whole, [place for place in places if whole.members[place].known], units),
        "section_rows": tables.section_rows(whole, units),
        "term_rows": tables.term_rows(whole, earlier, units),
        "left_out": LeftOut.objects.filter(sheet__lab=lab, sheet__group__section__in=whole.sections)
        .select_related("sheet__group__section", "by")
        .defer("sheet__results_json"),
    }
    return render(request, "classwide/staff.html", context | figures_context(whole, shown, section_id, picked, units))


def _for_a_group(request: HttpRequest, lab: Lab) -> HttpResponse:
    actor = actor_of(request)
    sheet = get_object_or_404(lab.sheets.select_related("group__section"), group=actor.group)
    units = chosen_units(request, lab.rig.display)
    context = {"lab": lab, "sheet": sheet, "units": units, "closed": closed_because(actor, lab, sheet)}
    if lab.class_visibility == ClassVisibility.NEVER:
        raise PermissionDenied(context["closed"])
    if not context["closed"]:
        [whole] = load_classes(actor, lab)
        shown = {
            place: Plotted(results, member.id, "Your group") if member.known else Plotted(results)
            for place, (member, results) in enumerate(zip(whole.members, whole.sheets, strict=True))
            if member.known or not member.left_out
        }
        own = next(group for group in shown.values() if group.id)
        context |= {
            "with_results": sum(group.sheet.has_results for group in shown.values()),
            "own": own,
            "whole": whole,
        }
        context |= figures_context(whole, shown, None, own, units)
    return render(request, "classwide/group.html", context)


class LeaveOutForm(forms.Form):
    sheet = forms.IntegerField(min_value=1, max_value=2**62)
    reason = forms.CharField(max_length=200, required=False)
    put_back = forms.BooleanField(required=False)


@require_POST
def leave_out(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    form = LeaveOutForm(request.POST)
    form.is_valid()
    sheet = lab.sheets.select_related("group").filter(pk=form.cleaned_data.get("sheet")).first()
    if sheet is None:
        messages.error(request, "Choose the group to leave out.")
    elif form.cleaned_data["put_back"]:
        LeftOut.objects.filter(sheet=sheet).delete()
        messages.success(request, f"{sheet.group} is back in the pool.")
    elif reason := form.cleaned_data.get("reason"):
        LeftOut.objects.update_or_create(sheet=sheet, defaults={"reason": reason, "by": actor_of(request).user})
        messages.success(request, f"{sheet.group} is left out of the pool. Its sheet and its grade are unchanged.")
    else:
        messages.error(request, f"{sheet.group} is still in the pool: give a reason of at most 200 characters.")
    return redirect(reverse("lab-class", args=[lab.pk]))
