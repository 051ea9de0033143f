from django.urls import path

from pipeweb.ops import plain_port, views

urlpatterns = [
    path("site/", views.site, name="site"),
    path("site/backups/", views.back_up, name="site-back-up"),
    path("site/backups/<str:name>", views.download_backup, name="site-backup"),
    path("connect/", plain_port.connect, name="connect"),
    path("certificate.pem", plain_port.certificate, name="certificate"),
]
