from django.urls import path

from pipeweb.accounts.views import one_time, signing_in

urlpatterns = [
    path("sign-in/", signing_in.sign_in, name="sign-in"),
    path("sign-out/", signing_in.sign_out, name="sign-out"),
    path("welcome/<slug:secret>/", one_time.welcome, name="welcome"),
    path("reset/<slug:secret>/", one_time.reset, name="reset"),
]
