from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand
from rest_framework.authtoken.models import Token

from pipeweb.ops.users import user_named


class Command(BaseCommand):
    help = "Print a user's API token, making one if there is none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--revoke", action="store_true", help="end the token, and print nothing")

    def handle(self, *args: Any, **options: Any) -> None:
        user = user_named(options["username"])
        if options["revoke"]:
            Token.objects.filter(user=user).delete()
        else:
            self.stdout.write(Token.objects.get_or_create(user=user)[0].key)
