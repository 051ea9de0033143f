from django.urls import path

from pipeweb.reports.group import views

urlpatterns = [
    path("sheets/<int:pk>/results/", views.results, name="sheet-results"),
    path("sheets/<int:pk>/results/fits/", views.choose_fits, name="sheet-fits"),
    path("sheets/<int:pk>/results/by-eye/", views.by_eye, name="sheet-by-eye"),
    path("sheets/<int:pk>/results/<slug:key>/", views.working, name="sheet-working"),
    path("sheets/<int:pk>/memo/", views.memo, name="sheet-memo"),
]
