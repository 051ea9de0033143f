from tests.access.rules import Rule

# Nobody in the cast runs the site. tests/ops/test_site_page.py opens these as somebody who does.
NOBODY = frozenset()

RULES = {
    "site": Rule(NOBODY),
    "site-back-up": Rule(NOBODY, method="post"),
    "site-backup": Rule(NOBODY, lambda cast: ["pipeweb-20260101-000000Z.backup"]),
    # These exist only while `serve` speaks HTTPS. tests/ops/test_plain_port.py opens them then.
    "connect": Rule(NOBODY),
    "certificate": Rule(NOBODY),
}
