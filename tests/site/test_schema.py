"""The API's schema. Requests made up from it, valid and not, must never give a 500 or break it."""

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from pipeweb.accounts.keys import new_token
from tests.known import three_pipe_texts


def test_the_schema_is_valid(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")
    text = (tmp_path / "schema.yaml").read_text(encoding="utf-8")
    assert "/api/v1/sheets/{id}/edits/" in text
    assert "prefixItems" not in text


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_no_request_breaks_the_api(transactional_db, cast, mode):
    cast.fill(three_pipe_texts())
    headers = {"Authorization": f"Token {new_token(cast.instructor)}"}
    # The WSGI transport does not unpack gzip.
    headers["Accept-Encoding"] = "identity"
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", WSGIHandler())
    checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
    answered = set()

    @settings(max_examples=10, suppress_health_check=list(HealthCheck))
    @given(data=st.data())
    def fuzz(operation, data):
        case = data.draw(operation.as_strategy(generation_mode=mode))
        if case.path_parameters:
            case.path_parameters["id"] = cast.lab.pk if "/labs/" in operation.path else cast.sheet.pk
        answered.add((operation.path, case.call_and_validate(headers=headers, checks=checks).status_code))

    for operation in (found.ok() for found in schema.get_all_operations()):
        if mode.is_positive or operation.query or operation.body:
            fuzz(operation)
    assert {status for _, status in answered}.isdisjoint({401, 403})
    assert any(path.endswith("/edits/") for path, _ in answered)
