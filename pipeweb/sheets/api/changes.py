"""Tells an open entry page when its sheet changes, so that it need not keep asking.

`serve` holds the answer back, without a thread, until there is a change. Any other server sends it at once.
"""

import asyncio
from concurrent.futures import Executor
from contextlib import suppress

from django.db import DatabaseError, InterfaceError, close_old_connections
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.sheets.access import bare_sheet
from pipeweb.sheets.models import Sheet

# Proxies commonly give up after 30 or 60 s. sync.js waits a little longer than this.
HOLD_SECONDS = 25
_LOOK_SECONDS = 0.5
_HEADER = "Sheet-Revision"


class Unchanged(HttpResponse):
    def __init__(self, sheet: Sheet) -> None:
        super().__init__(status=204, headers={_HEADER: str(sheet.revision)})
        self.sheet_id, self.revision = sheet.pk, sheet.revision


@open_to_groups
@require_safe
def await_change(request: HttpRequest, pk: int) -> HttpResponse:
    """`since` is the page's stamp. The page fetches the sheet unless the answer names the revision that it has."""
    sheet = bare_sheet(actor_of(request), pk)
    return Unchanged(sheet) if request.GET.get("since") == sheet.stamp else HttpResponse(status=204)


def _revisions(sheet_ids: set[int]) -> dict[int, int]:
    try:
        return dict(Sheet.objects.filter(pk__in=sheet_ids).order_by().values_list("pk", "revision"))
    except (DatabaseError, InterfaceError):
        # The pages then fetch their sheets, and are told of the fault.
        return {}
    finally:
        close_old_connections()


class Watcher:
    """One query looks at the sheets of all the answers that this process holds, whichever process changes them."""

    def __init__(self, threads: Executor) -> None:
        self._threads = threads
        self._held: dict[asyncio.Event, Unchanged] = {}
        self.is_stopping = False

    async def hold(self, answer: Unchanged) -> None:
        # By the time that it is sent, the browser may have newer cookies.
        answer.cookies.clear()
        if not self.is_stopping:
            self._held[release := asyncio.Event()] = answer
            with suppress(TimeoutError):
                await asyncio.wait_for(release.wait(), HOLD_SECONDS)
            del self._held[release]

    async def run(self) -> None:
        while not self.is_stopping:
            if held := self._held.copy():
                sheet_ids = {answer.sheet_id for answer in held.values()}
                revisions = await asyncio.get_running_loop().run_in_executor(self._threads, _revisions, sheet_ids)
                for release, answer in held.items():
                    if (revision := revisions.get(answer.sheet_id, "")) != answer.revision:
                        answer[_HEADER] = str(revision)
                        release.set()
            await asyncio.sleep(_LOOK_SECONDS)
        for release in self._held:
            release.set()
