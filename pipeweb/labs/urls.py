from django.urls import path

from pipeweb.labs.views import new, settings

urlpatterns = [
    path("courses/<int:pk>/labs/new/", new.new_lab, name="lab-new"),
    path("labs/<int:pk>/settings/", settings.lab_settings, name="lab-settings"),
    path("labs/<int:pk>/settings/release/", settings.release_results, name="lab-release-results"),
    path("labs/<int:pk>/settings/delete/", settings.delete_lab, name="lab-delete"),
]
