from django.urls import path

from pipeweb.sheets.benches import views

_BENCH = "labs/<int:pk>/benches/<int:bench_id>"

urlpatterns = [
    path("labs/<int:pk>/benches/", views.benches, name="lab-benches"),
    path("labs/<int:pk>/benches/add/", views.change_bench, {"change": views.save_name}, name="bench-add"),
    path(f"{_BENCH}/rename/", views.change_bench, {"change": views.save_name}, name="bench-rename"),
    path(f"{_BENCH}/delete/", views.change_bench, {"change": views.delete}, name="bench-delete"),
    path(f"{_BENCH}/restart/", views.change_bench, {"change": views.restart_baseline}, name="bench-restart"),
    path(f"{_BENCH}/reference/", views.change_bench, {"change": views.set_reference}, name="bench-reference"),
]
