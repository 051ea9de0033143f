from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_GET, require_POST

from analysis.findings.staff import far_from_theory
from pipeweb.courses.access import staff_user
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.sheets import service
from pipeweb.sheets.benches.baselines import baseline_of, learn_reference
from pipeweb.sheets.benches.display import changes_in, history_of
from pipeweb.sheets.catching_up import catch_up_soon
from pipeweb.sheets.models import Bench, Sheet

_MOST_BENCHES = 30


class _NameForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Bench
        fields = ["name"]

    def clean_name(self) -> Any:
        name, bench = self.cleaned_data["name"], self.instance
        others = bench.lab.benches.exclude(pk=bench.pk)
        if others.filter(name__iexact=name).exists():
            raise forms.ValidationError(f"This lab has a bench called “{name}” already.")
        if others.count() >= _MOST_BENCHES:
            raise forms.ValidationError(f"A lab can have {_MOST_BENCHES} benches.")
        return name


def _practice_sheet(request: HttpRequest, lab: Lab) -> Sheet | None:
    practice = {"lab__course__practice__lab": lab, "lab__course__practice__user": staff_user(request)}
    return Sheet.objects.filter(**practice, progress__gt=0).first()


@require_GET
def benches(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    listed = list(lab.benches.all())
    chosen = next((bench for bench in listed if str(bench.pk) == request.GET.get("bench")), listed[0])
    baseline = baseline_of(chosen)
    context = {
        "lab": lab,
        "benches": listed,
        "bench": chosen,
        "changes": changes_in(baseline, lab.rig),
        "far_from_theory": list(far_from_theory(baseline, lab.rig)),
        "history": history_of(chosen, baseline.usual),
        "practice": _practice_sheet(request, lab),
        "unplaced": lab.sheets.filter(bench=None, progress__gt=0).count(),
    }
    return render(request, "sheets/benches/page.html", context)


@require_POST
def change_bench(
    request: HttpRequest, pk: int, change: Callable[[HttpRequest, Bench], None], bench_id: int | None = None
) -> HttpResponse:
    """Any of the course's staff may restart a baseline, since a TA is often the one who repairs the bench."""
    lab = get_lab(request, pk, instructor=change is not restart_baseline)
    bench = Bench(lab=lab) if bench_id is None else get_object_or_404(lab.benches, pk=bench_id)
    change(request, bench)
    return redirect(bench) if bench.pk else redirect("lab-benches", pk)


def save_name(request: HttpRequest, bench: Bench) -> None:
    form = _NameForm(request.POST, instance=bench)
    if form.is_valid():
        form.save()
        service.announce(bench.lab.sheets.all())
        messages.success(request, f"Saved {bench}.")
    else:
        messages.error(request, f"The name was not saved. {form.errors['name'][0]}")


def delete(request: HttpRequest, bench: Bench) -> None:
    if bench.sheets.exists() or bench.lab.benches.count() == 1:
        messages.error(request, f"{bench} was not deleted: a sheet uses it, or it is the lab's only bench.")
    else:
        bench.delete()
        service.announce(bench.lab.sheets.all())
        messages.success(request, f"{bench} is deleted.")


def restart_baseline(request: HttpRequest, bench: Bench) -> None:
    if "undo" in request.POST:
        bench.restarted_at = None
        messages.success(request, f"The baseline of {bench} counts all its sheets again.")
    else:
        bench.restarted_at = timezone.now()
        bench.drop_reference()
        messages.success(request, f"The baseline of {bench} starts again with the next group.")
    _store_and_check_again(bench)


def set_reference(request: HttpRequest, bench: Bench) -> None:
    if "remove" in request.POST:
        bench.drop_reference()
        messages.success(request, f"{bench} has no reference run.")
    elif practice := _practice_sheet(request, bench.lab):
        bench.reference_texts, bench.reference_rig_json = practice.texts(), practice.rig.encode()
        bench.reference_at = timezone.now()
        learn_reference(bench)
        if bench.reference:
            messages.success(request, f"Your practice sheet is the reference run of {bench}.")
        else:
            messages.error(request, "Your practice sheet has no readings that give a baseline on the present rig.")
    else:
        messages.error(request, "Your practice sheet has no readings. Open “View as a group” and enter a run first.")
    _store_and_check_again(bench)


@transaction.atomic
def _store_and_check_again(bench: Bench) -> None:
    bench.save()
    service.fall_behind(bench.sheets.filter(locked=False, signed_off=False))
    catch_up_soon(bench.lab)
