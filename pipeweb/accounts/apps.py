from django.apps import AppConfig
from django.core import checks

from pipeweb.accounts.campus.config import check_settings


class AccountsConfig(AppConfig):
    name = "pipeweb.accounts"

    def ready(self) -> None:
        checks.register(check_settings, checks.Tags.security)
