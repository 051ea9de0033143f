from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from pipeweb.site import progress, views

urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("progress/", progress.progress, name="progress"),
    path("api/v1/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
]
