from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from pipeweb.accounts.keys import new_token
from pipeweb.ops.users import user_named


class Command(BaseCommand):
    help = "Make an API token for a user, and print it. Their other tokens go on working."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--revoke", action="store_true", help="end all of the user's tokens, and print nothing")

    def handle(self, *args: Any, **options: Any) -> None:
        user = user_named(options["username"])
        if options["revoke"]:
            user.api_tokens.all().delete()
        else:
            self.stdout.write(new_token(user))
