from django.urls import path

from pipeweb.reports.calculator import api, views

urlpatterns = [
    path("calculator/", views.calculator, name="calculator"),
    path("api/v1/headloss/", api.HeadLoss.as_view(), name="api-headloss"),
    path("api/v1/calculator/fittings/", api.Fittings.as_view(), name="api-calculator-fittings"),
    path("api/v1/calculator/materials/", api.Materials.as_view(), name="api-calculator-materials"),
]
