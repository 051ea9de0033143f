from django.urls import path

from pipeweb.courses.views import home

urlpatterns = [
    path("", home.home, name="home"),
    path("join/", home.join, name="join"),
    path("join/<str:code>/", home.join_by_link, name="join-link"),
]
