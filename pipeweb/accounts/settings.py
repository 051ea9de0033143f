"""The settings of signing in. docs/accounts.md describes the variables."""

import os

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "/sign-in/"
LOGIN_REDIRECT_URL = "/"

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]

# {"ISSUER": ...} for PIPEWEB_OIDC_ISSUER, and so on. With none set, staff sign in by password alone.
CAMPUS_SIGN_IN = {
    name.removeprefix("PIPEWEB_OIDC_"): value.strip()
    for name, value in os.environ.items()
    if name.startswith("PIPEWEB_OIDC_") and value.strip()
}
