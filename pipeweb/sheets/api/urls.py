from django.urls import path

from pipeweb.sheets.api import changes, views

urlpatterns = [
    path("api/v1/sheets/", views.SheetList.as_view(), name="api-sheets"),
    path("api/v1/sheets/<int:id>/", views.SheetDetail.as_view(), name="api-sheet"),
    path("api/v1/sheets/<int:id>/edits/", views.SheetEdits.as_view(), name="api-sheet-edits"),
    path("api/v1/sheets/<int:pk>/changes/", changes.await_change, name="sheet-changes"),
]
