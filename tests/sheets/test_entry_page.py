from analysis.rigs.presets import SMALL_BORE
from tests.cast import client_for
from tests.known import fittings_case
from tests.reports.result_pages import sheet_on


def page_data(cast, sheet):
    return client_for(cast.group).get(f"/sheets/{sheet.pk}/").context["page"]


def test_a_group_that_collects_millilitres_sees_its_flow_in_them(cast):
    assert page_data(cast, sheet_on(cast, SMALL_BORE, {"temperature": "18"}))["flowUnit"]["symbol"] == "mL/s"


def test_an_unread_flow_unit_follows_results(cast):
    rig, texts = fittings_case("bends")
    assert (rig.units.flow, page_data(cast, sheet_on(cast, rig, texts))["flowUnit"]["symbol"]) == ("L/min", "L/s")


def test_cells_that_no_result_needs_say_so(cast):
    hints = {cell["key"]: cell["hint"] for cell in page_data(cast, cast.sheet)["layout"]["cells"]}
    assert (hints["receiving_level"], hints["temperature"]) == ("optional", "")
