from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.sheets.access import get_sheet, visible_results
from pipeweb.site.unit_choice import chosen_units


@open_to_groups
def results(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    rig = sheet.lab.rig
    shown = visible_results(actor_of(request), sheet)
    context = {"sheet": sheet, "rig": rig, "results": shown, "units": chosen_units(request, rig.display)}
    return render(request, "group/results.html", context)
