from django.urls import include, path

urlpatterns = [
    path("", include(f"pipeweb.{package}.urls"))
    for package in (
        # First, as it gets most of the requests.
        "sheets.api",
        "site",
        "accounts",
        "courses",
        "labs",
        "sheets.entry",
        "sheets.importing",
        "sheets.own_numbers",
        "sheets.benches",
        "sheets.admin",
        "review",
        "reports.group",
        "reports.classwide",
        "reports.downloads",
        "reports.calculator",
        "students",
        "lti",
        "ops",
    )
]

handler400 = "pipeweb.site.errors.bad_request"
handler403 = "pipeweb.site.errors.forbidden"
handler404 = "pipeweb.site.errors.not_found"
handler500 = "pipeweb.site.errors.server_error"
