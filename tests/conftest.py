import gc
import os
from itertools import count

import ifaddr
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cast(db, monkeypatch):
    from tests.cast import Cast

    monkeypatch.setattr("pipeweb.students.exercises.new_seed", count().__next__)
    return Cast()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if "browser" in fixtures:
            item.add_marker(pytest.mark.browser)
        if "browser" in fixtures or item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)
        if fixtures & {"db", "transactional_db", "live_server"} or item.get_closest_marker("django_db"):
            item.add_marker(pytest.mark.database)


def pytest_collection_finish():
    # As in the server: what has been imported is never freed, and scanning it again and again is slow.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("PIPEWEB_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped in this run: {report.longrepr}"
    return report


@pytest.fixture
def adapters(monkeypatch):
    """{adapter: "address/prefix"}, which stands for this machine's network."""
    present = {"lo": "127.0.0.1/8"}

    def get_adapters():
        pairs = ((name, *text.split("/")) for name, text in present.items())
        return [ifaddr.Adapter(name, name, [ifaddr.IP(ip, int(prefix), name)]) for name, ip, prefix in pairs]

    monkeypatch.setattr(ifaddr, "get_adapters", get_adapters)
    return present
