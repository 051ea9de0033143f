"""The yardstick: a bare DRF view, with no sign-in, that updates one row."""

from django.urls import path
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipeweb.courses.models import Student
from pipeweb.urls import urlpatterns as product_urls


class BareView(APIView):
    authentication_classes = ()
    permission_classes = ()

    def post(self, request: Request) -> Response:
        return Response({"updated": Student.objects.filter(pk=1).update(email=str(request.data))})


urlpatterns = [path("bare/", BareView.as_view()), *product_urls]
