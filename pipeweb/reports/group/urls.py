from django.urls import path

from pipeweb.reports.group import views

urlpatterns = [
    path("sheets/<int:pk>/results/", views.results, name="sheet-results"),
]
