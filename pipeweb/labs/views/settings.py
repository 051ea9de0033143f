from django.contrib import messages
from django.db.models import ProtectedError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from pipeweb.labs.access import get_lab
from pipeweb.labs.settings_form import LabSettingsForm


def lab_settings(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    # The form writes even invalid input into its instance, and the page's head must show the lab as it is.
    form = LabSettingsForm(request.POST if request.method == "POST" else None, get_lab(request, pk))
    if form.is_valid():
        form.store()
        recomputed = " Open sheets and the class are recomputed; submissions stay as they were."
        messages.success(request, "Saved." + (recomputed if form.instance.method != lab.method else ""))
        return redirect("lab-settings", pk)
    return render(request, "labs/settings.html", {"lab": lab, "form": form})


@require_POST
def release_results(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    lab.results_released = "withdraw" not in request.POST
    lab.save(update_fields=["results_released"])
    done = "Every group now sees its results." if lab.results_released else "Results are held back again."
    messages.success(request, done)
    return redirect("lab-settings", pk)


@require_POST
def delete_lab(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    try:
        lab.delete()
    except ProtectedError:
        messages.error(request, f"{lab} holds groups' work, so it was not deleted.")
        return redirect("lab-settings", pk)
    messages.success(request, f"{lab} is deleted.")
    return redirect(f"/courses/{lab.course_id}/")
