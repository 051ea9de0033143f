from django.urls import path

from pipeweb.reports.downloads import views

urlpatterns = [
    path("sheets/<int:pk>/files/", views.sheet_downloads, name="sheet-downloads"),
    path("sheets/<int:pk>/files/<str:name>", views.sheet_file, name="sheet-file"),
    path("labs/<int:pk>/files/", views.lab_downloads, name="lab-downloads"),
    path("labs/<int:pk>/files/<str:name>", views.lab_file, name="lab-file"),
    path("labs/<int:pk>/data-sheet/", views.blank_page, name="lab-blank-page"),
    path("labs/<int:pk>/data-sheet.xlsx", views.blank_file, name="lab-blank-file"),
]
