import pytest
from django.core.exceptions import ImproperlyConfigured

from pipeweb import environment


@pytest.mark.parametrize(
    ("given", "taken"),
    [
        (" HTTPS://Pipes.Example.EDU:443/ ", "https://pipes.example.edu"),
        ("http://[FD00::2]:8000", "http://[fd00::2]:8000"),
        ("https://rør.example", "https://xn--rr-lka.example"),
    ],
)
def test_the_public_address_is_taken_as_a_browser_writes_it(monkeypatch, given, taken):
    monkeypatch.setenv("PIPEWEB_URL", given)
    assert environment.site_url() == taken


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ("https://example.edu/pipes", "a path"),
        ("https://example.edu/?site=pipes", "a path"),
        ("pipes.example.edu", "must start with"),
        ("pipes.example.edu:8000", "must start with"),
        ("https://me:secret@example.edu", "password"),
        ("https://", "host name"),
        ("https://pipe_lab.example.edu", "host name"),
        ("https://*.example.edu", "host name"),
        ("http://0.0.0.0:8000", "host name"),
        ("https://example.edu:99999", "Port"),
    ],
)
def test_a_public_address_that_cannot_work_is_refused(monkeypatch, given, reason):
    monkeypatch.setenv("PIPEWEB_URL", given)
    with pytest.raises(ImproperlyConfigured, match=reason):
        environment.site_url()
