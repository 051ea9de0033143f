"""The rig editor, as an instructor uses it."""

from playwright.sync_api import expect

# The entry in the menu of parts, and what is then typed.
_BENDS = (
    ("90° miter bend", {"Name": "Mitre"}),
    ("90° smooth bend, threaded", {"Name": "Elbow"}),
    ("Sudden expansion", {"Name": "Enlargement", "Outlet bore": "28.4 mm"}),
    ("Sudden contraction", {"Name": "Contraction"}),
    ("90° smooth bend, flanged", {"Name": "Long bend"}),
)


def fill_in(page, group, settings):
    scope = page.get_by_role("group", name=group, exact=True) if group else page
    for label, value in settings.items():
        control = scope.get_by_label(label, exact=True)
        if isinstance(value, bool):
            control.set_checked(value)
        elif control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(label=value)
        else:
            control.fill(value)


def start_describing(open_page, cast):
    page = open_page(cast.instructor, f"/courses/{cast.course.pk}/labs/new/")
    page.get_by_role("link", name="Describe your rig").click()
    return page


def add_part(page, choice, settings):
    number = page.locator(".span").count() + 1
    page.locator(".next-part select").select_option(label=choice)
    page.get_by_role("button", name="Add the part").click()
    expect(page.locator(".span")).to_have_count(number)
    page.wait_for_load_state()
    fill_in(page, f"Part {number}", settings)


def make_lab(page, cast):
    page.get_by_role("button", name="Make the lab").click()
    expect(page.get_by_text("is ready: every group has a sheet")).to_be_visible()
    return cast.course.labs.last()


def describe_bends_bench(open_page, cast):
    """The editor's page, holding the bench of cases/fittings/bends.toml: five runs, in mL, s and mm."""
    page = start_describing(open_page, cast)
    fill_in(page, "", {"Name of the rig": "Bends bench"})
    fill_in(page, "Pipe 1", {"Name": "Line", "Inside diameter": "22 mm"})
    fill_in(page, "Series 1", {"Runs on each pipe": "5"})
    for choice, settings in _BENDS:
        add_part(page, choice, settings)
    return page
