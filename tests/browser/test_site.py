from playwright.sync_api import expect

from tests.browser.pages import DESKTOP


def test_the_api_page_lists_the_routes_from_the_sites_own_files(open_page):
    page = open_page(None, "/api/docs/", DESKTOP)
    expect(page.locator('[data-path="/api/v1/sheets/{id}/edits/"]')).to_be_visible()
