from django.contrib import admin
from django.urls import path

from pipeweb.sheets.admin import tables  # noqa: F401
from pipeweb.sheets.api import changes
from pipeweb.sheets.api import views as api_views
from pipeweb.sheets.benches import views as benches
from pipeweb.sheets.entry import devices, history, offline, unsent
from pipeweb.sheets.entry import views as entry
from pipeweb.sheets.importing import api as importing_api
from pipeweb.sheets.importing import class_views
from pipeweb.sheets.importing import views as importing
from pipeweb.sheets.own_numbers import views as own_numbers

_BENCH = "labs/<int:pk>/benches/<int:bench_id>"

urlpatterns = [
    path("api/v1/sheets/", api_views.SheetList.as_view(), name="api-sheets"),
    path("api/v1/sheets/<int:id>/", api_views.SheetDetail.as_view(), name="api-sheet"),
    path("api/v1/sheets/<int:id>/edits/", api_views.SheetEdits.as_view(), name="api-sheet-edits"),
    path("api/v1/sheets/<int:pk>/changes/", changes.await_change, name="sheet-changes"),
    path("sheets/<int:pk>/", entry.entry_page, name="sheet-entry"),
    path("sheets/<int:pk>/sign-in-state/", entry.sign_in_state, name="sheet-sign-in-state"),
    path("sheets/<int:pk>/device/", devices.device_report, name="sheet-device"),
    path("sheets/<int:pk>/history/", history.history_page, name="sheet-history"),
    path("sheets/<int:pk>/history/cell/", history.cell_history, name="sheet-cell-history"),
    path("sheets/<int:pk>/put-back/", unsent.put_back_page, name="sheet-put-back"),
    path("service-worker.js", offline.service_worker, name="service-worker"),
    path("sheets/<int:pk>/import/", importing.import_readings, name="sheet-import"),
    path("labs/<int:pk>/import/", class_views.import_class, name="lab-import"),
    path("api/v1/sheets/<int:id>/import/", importing_api.SheetImport.as_view(), name="api-sheet-import"),
    path("sheets/<int:pk>/check/", own_numbers.own_numbers, name="sheet-own-numbers"),
    path("sheets/<int:pk>/check/open/", own_numbers.open_results, name="sheet-open-results"),
    path("labs/<int:pk>/benches/", benches.benches, name="lab-benches"),
    path("labs/<int:pk>/benches/add/", benches.change_bench, {"change": benches.save_name}, name="bench-add"),
    path(f"{_BENCH}/rename/", benches.change_bench, {"change": benches.save_name}, name="bench-rename"),
    path(f"{_BENCH}/delete/", benches.change_bench, {"change": benches.delete}, name="bench-delete"),
    path(f"{_BENCH}/restart/", benches.change_bench, {"change": benches.restart_baseline}, name="bench-restart"),
    path(f"{_BENCH}/reference/", benches.change_bench, {"change": benches.set_reference}, name="bench-reference"),
    path("admin/", admin.site.urls),
]
