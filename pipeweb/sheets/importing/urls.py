from django.urls import path

from pipeweb.sheets.importing import api, views

urlpatterns = [
    path("sheets/<int:pk>/import/", views.import_readings, name="sheet-import"),
    path("api/v1/sheets/<int:id>/import/", api.SheetImport.as_view(), name="api-sheet-import"),
]
