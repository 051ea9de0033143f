from argparse import ArgumentParser
from typing import Any

from django.core.checks import Tags
from django.core.management import BaseCommand

from pipeweb.accounts.links import first_instructor_path
from pipeweb.ops.database import prepare_database
from pipeweb.ops.ports import add_server_arguments
from pipeweb.ops.server import opened_server


class Command(BaseCommand):
    help = "Migrate the database, then serve the site."
    # The other checks would load every page into a process that serves none.
    requires_system_checks = [Tags.security]

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_server_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        with opened_server(options) as server:
            prepare_database()
            path = first_instructor_path()
            greeting = f"Open this link to make the first instructor's account. It works once:\n  {server.url}{path}"
            server.run(greeting if path else "")
