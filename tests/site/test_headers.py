import gzip
import zoneinfo
from datetime import datetime, timedelta

import pytest
from django.utils import timezone

from pipeweb.site import middleware
from tests.cast import client_for
from tests.known import three_pipe_texts


def test_pages_carry_the_security_headers(cast):
    response = client_for(None).get("/healthz")
    assert response["Content-Security-Policy"].startswith("default-src 'self'")
    assert response["Cache-Control"] == "no-store"


def test_a_sheet_is_compressed_only_for_a_client_that_asks(cast):
    cast.fill(three_pipe_texts())
    client, url = client_for(cast.group), f"/api/v1/sheets/{cast.sheet.pk}/"
    plain, packed = client.get(url), client.get(url, headers={"Accept-Encoding": "gzip, br"})
    assert (plain.get("Content-Encoding"), packed["Content-Encoding"]) == (None, "gzip")
    assert gzip.decompress(packed.content) == plain.content
    assert int(packed["Content-Length"]) == len(packed.content) < len(plain.content) / 3


@pytest.mark.parametrize(("zone", "hours"), [("Asia/Calcutta", 5.5), ("America/Indianapolis", -5), ("../x", 0)])
def test_a_browsers_older_zone_name_is_known_on_a_system_that_lacks_it(rf, request, zone, hours):
    request.addfinalizer(zoneinfo.reset_tzpath)
    zoneinfo.reset_tzpath([])
    zoneinfo.ZoneInfo.clear_cache()
    middleware.known_zones.cache_clear()
    rf.cookies["time_zone"] = zone
    offset = middleware.BrowserTimeZoneMiddleware(lambda _: timezone.make_aware(datetime(2027, 1, 15)).utcoffset())
    assert offset(rf.get("/")) == timedelta(hours=hours)
