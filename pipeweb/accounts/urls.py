from django.urls import path

from pipeweb.accounts.views import account, campus, one_time, signing_in

urlpatterns = [
    path("sign-in/", signing_in.sign_in, name="sign-in"),
    path("sign-out/", signing_in.sign_out, name="sign-out"),
    path("welcome/<slug:secret>/", one_time.welcome, name="welcome"),
    path("reset/<slug:secret>/", one_time.reset, name="reset"),
    path("account/", account.account, name="account"),
    path("account/password/", account.change_password, name="account-password"),
    path("account/token/", account.token, name="account-token"),
    path("account/invite/", account.invite_instructor, name="account-invite"),
    path("campus/sign-in/", campus.sign_in, name="campus-sign-in"),
    path("campus/connect/", campus.connect, name="campus-connect"),
    path("campus/callback/", campus.callback, name="campus-callback"),
]
