from django.urls import include, path

# The sheets come first, as they get most of the requests.
_APPS = ("sheets", "site", "accounts", "courses", "labs", "review", "reports", "students", "lti", "ops")
urlpatterns = [path("", include(f"pipeweb.{app}.urls")) for app in _APPS]

handler400 = "pipeweb.site.errors.bad_request"
handler403 = "pipeweb.site.errors.forbidden"
handler404 = "pipeweb.site.errors.not_found"
handler500 = "pipeweb.site.errors.server_error"
