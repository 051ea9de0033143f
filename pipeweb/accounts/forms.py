from typing import Any

from django import forms
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.validators import UnicodeUsernameValidator

from pipeweb.accounts.models import User
from pipeweb.accounts.passwords import find_user

PASSWORD_RULES = "At least 10 characters. Not a common password, your name, or digits alone."


def _password_field(label: str, autocomplete: str, help_text: str = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, max_length=200, strip=False, widget=widget, help_text=help_text)


def _own_device_field() -> forms.BooleanField:
    help_text = "Stay signed in for two weeks. Otherwise you are signed out after 30 minutes without use."
    return forms.BooleanField(label="This is my own device", required=False, help_text=help_text)


class NameForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=100, help_text="As students will see it.")
    name.widget.attrs["autocomplete"] = "name"


class SignInForm(forms.Form):
    username = UsernameField(max_length=150, widget=forms.TextInput({"autofocus": True}))
    password = _password_field("Password", "current-password")
    own_device = _own_device_field()


class NewPasswordForm(forms.Form):
    password = _password_field("New password", "new-password", PASSWORD_RULES)
    password_again = _password_field("The password again", "new-password")

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        self.user = user

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"]
        validate_password(password, self.user)
        return password

    def clean_password_again(self) -> None:
        if self.cleaned_data["password_again"] != self.data.get("password"):
            raise forms.ValidationError("The two passwords differ.")


class ChangePasswordForm(NewPasswordForm):
    current_password = _password_field("Current password", "current-password")
    field_order = ["current_password"]


class NewAccountForm(NewPasswordForm, NameForm):
    """Fills in `user`, and leaves it unsaved."""

    username = UsernameField(
        max_length=150,
        validators=[UnicodeUsernameValidator()],
        help_text="To sign in with. Your email address will do; no mail is sent.",
    )
    password = _password_field("Password", "new-password", PASSWORD_RULES)
    own_device = _own_device_field()
    field_order = ["name", "username", "password", "password_again"]

    def __init__(self, data: Any) -> None:
        super().__init__(data, User())

    def clean_name(self) -> None:
        self.user.set_name(self.cleaned_data["name"])

    def clean_username(self) -> None:
        self.user.username = self.cleaned_data["username"]
        if find_user(self.user.username):
            raise forms.ValidationError("This username is taken. If it is yours, sign in first.")
