from django.urls import path

from pipeweb.reports.calculator import api as calculator_api
from pipeweb.reports.calculator import views as calculator
from pipeweb.reports.classwide import api as classwide_api
from pipeweb.reports.classwide import views as classwide
from pipeweb.reports.downloads import views as downloads
from pipeweb.reports.group import views as group

urlpatterns = [
    path("sheets/<int:pk>/results/", group.results, name="sheet-results"),
    path("sheets/<int:pk>/results/fits/", group.choose_fits, name="sheet-fits"),
    path("sheets/<int:pk>/results/by-eye/", group.by_eye, name="sheet-by-eye"),
    path("sheets/<int:pk>/results/<slug:key>/", group.working, name="sheet-working"),
    path("sheets/<int:pk>/memo/", group.memo, name="sheet-memo"),
    path("labs/<int:pk>/class/", classwide.class_page, name="lab-class"),
    path("labs/<int:pk>/class/leave-out/", classwide.leave_out, name="lab-leave-out"),
    path("labs/<int:pk>/class/matches/", classwide.matches, name="lab-matches"),
    path("labs/<int:pk>/class/match/<int:first>/<int:second>/", classwide.match, name="lab-match"),
    path("api/v1/labs/<int:id>/comparison/", classwide_api.Comparison.as_view(), name="api-lab-comparison"),
    path("sheets/<int:pk>/files/", downloads.sheet_downloads, name="sheet-downloads"),
    path("sheets/<int:pk>/files/<str:name>", downloads.sheet_file, name="sheet-file"),
    path("labs/<int:pk>/files/", downloads.lab_downloads, name="lab-downloads"),
    path("labs/<int:pk>/files/<str:name>", downloads.lab_file, name="lab-file"),
    path("labs/<int:pk>/data-sheet/", downloads.blank_page, name="lab-blank-page"),
    path("labs/<int:pk>/data-sheet.xlsx", downloads.blank_file, name="lab-blank-file"),
    path("calculator/", calculator.calculator, name="calculator"),
    path("api/v1/headloss/", calculator_api.HeadLoss.as_view(), name="api-headloss"),
    path("api/v1/calculator/fittings/", calculator_api.Fittings.as_view(), name="api-calculator-fittings"),
    path("api/v1/calculator/materials/", calculator_api.Materials.as_view(), name="api-calculator-materials"),
]
