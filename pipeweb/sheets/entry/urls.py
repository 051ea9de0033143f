from django.urls import path

from pipeweb.sheets.entry import devices, history, offline, unsent, views

urlpatterns = [
    path("sheets/<int:pk>/", views.entry_page, name="sheet-entry"),
    path("sheets/<int:pk>/sign-in-state/", views.sign_in_state, name="sheet-sign-in-state"),
    path("sheets/<int:pk>/device/", devices.device_report, name="sheet-device"),
    path("sheets/<int:pk>/history/", history.history_page, name="sheet-history"),
    path("sheets/<int:pk>/history/cell/", history.cell_history, name="sheet-cell-history"),
    path("sheets/<int:pk>/put-back/", unsent.put_back_page, name="sheet-put-back"),
    path("service-worker.js", offline.service_worker, name="service-worker"),
]
