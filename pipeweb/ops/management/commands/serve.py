import os
import sqlite3
import sys
from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from django.core.checks import Tags
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from pipeweb.accounts.links import first_instructor_path
from pipeweb.ops import in_use, server
from pipeweb.ops.database import prepare_database
from pipeweb.ops.ports import open_ports

# A Python process uses one core, which a full class keeps half busy. Windows shares a socket badly.
_PROCESSES = 1 if sys.platform == "win32" else min(2, os.cpu_count() or 1)


class Command(BaseCommand):
    help = "Migrate the database, then serve the site."
    # The other checks would load every page into a process that serves none.
    requires_system_checks = [Tags.security]

    def add_arguments(self, parser: ArgumentParser) -> None:
        add, add_one_of = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
        add("--host", default="127.0.0.1", help="0.0.0.0 lets tablets on the network connect")
        add("--port", type=int, default=8000, help="the port for plain HTTP (default 8000)")
        add("--https-port", type=int, default=8443, metavar="N", help="the port for HTTPS (default 8443)")
        add("--key", type=Path, metavar="FILE", help="the key of --certificate, with no password")
        add_one_of("--certificate", type=Path, metavar="FILE", help="your own certificate and its chain, as PEM")
        add_one_of("--plain-http", action="store_true", help="no HTTPS, for an isolated network")
        add("--processes", type=int, choices=range(1, 17), default=_PROCESSES, metavar="N", help="workers")

    def handle(self, *args: Any, **options: Any) -> None:
        with ExitStack() as until_done:
            # First, so that a busy port is reported before any slow work.
            ports = open_ports(options, until_done)
            try:
                until_done.enter_context(in_use.holding_database(alone=False))
            except (OSError, sqlite3.Error, DatabaseError) as error:
                raise CommandError(f"Cannot open the database: {error}") from error
            prepare_database()
            url = server.own_url(ports)
            server.run(ports, url, options["processes"], self.set_up(url, options))

    def set_up(self, url: str, options: dict[str, Any]) -> str:
        """Gives the first visitor a way in, and returns what to print about it."""
        path = first_instructor_path()
        return f"Open this link to make the first instructor's account. It works once:\n  {url}{path}" if path else ""
