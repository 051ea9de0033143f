from django import template
from django.conf import settings

from pipeweb.accounts.campus import shared_devices
from pipeweb.accounts.campus.config import is_on

register = template.Library()


@register.simple_tag
def campus_account_name() -> str:
    """What the button calls the account; empty if there is no button."""
    return settings.CAMPUS_SIGN_IN.get("NAME", "your campus account") if is_on() else ""


@register.simple_tag
def campus_shared_device_warning() -> str:
    return shared_devices.WHY_NOT if is_on() and shared_devices.are_refused() else ""
