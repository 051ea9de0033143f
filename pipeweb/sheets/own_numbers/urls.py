from django.urls import path

from pipeweb.sheets.own_numbers import views

urlpatterns = [
    path("sheets/<int:pk>/check/", views.own_numbers, name="sheet-own-numbers"),
    path("sheets/<int:pk>/check/open/", views.open_results, name="sheet-open-results"),
]
