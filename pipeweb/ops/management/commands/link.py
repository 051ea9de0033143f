from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from pipeweb.accounts.links import password_reset_path
from pipeweb.ops.users import user_named


class Command(BaseCommand):
    help = "Print a one-time link that lets a user set a new password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, **options: Any) -> None:
        path = password_reset_path(user_named(options["username"]))
        self.stdout.write(f"{settings.SITE_URL or 'http://127.0.0.1:8000'}{path}")
        if not settings.SITE_URL:
            self.stderr.write("If the site runs at another host or port, change that part of the link.")
