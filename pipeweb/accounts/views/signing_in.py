from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from pipeweb.accounts.forms import SignInForm
from pipeweb.accounts.models import User
from pipeweb.accounts.passwords import check_password
from pipeweb.accounts.sessions import end_sign_in, enter, next_path
from pipeweb.accounts.throttle import ThrottledError, mark_browser


def _page(request: HttpRequest, form: SignInForm) -> HttpResponse:
    context = {"form": form, "next": next_path(request), "no_accounts": not User.objects.exists()}
    return mark_browser(request, render(request, "accounts/sign_in.html", context))


@login_not_required
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(request.POST or None)
    if form.is_valid():
        try:
            if user := check_password(request, form.cleaned_data["username"], form.cleaned_data["password"]):
                return enter(request, user, next_path(request), own_device=form.cleaned_data["own_device"])
        except ThrottledError as error:
            form.add_error(None, f"{error} Or use another browser in which you have signed in before.")
            return error.mark(_page(request, form))
        form.add_error(None, "The username or the password is wrong.")
    return _page(request, form)


@login_not_required
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    end_sign_in(request)
    return redirect("home")
