"""One set of settings for every use, safe with no configuration. docs/deployment.md lists the variables."""

import os
from importlib.metadata import version
from urllib.parse import urlsplit

from django.http.request import split_domain_port

from pipeweb import environment

DATA_DIR = environment.data_dir()
SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = False
DATABASES = {"default": environment.database(DATA_DIR)}
CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
    "progress": {"BACKEND": "django.core.cache.backends.filebased.FileBasedCache", "LOCATION": DATA_DIR / "progress"},
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTOMATIC_BACKUPS = environment.automatic_backups()
BACKUP_DIR = DATA_DIR / "backups"
BACKUP_COPY_DIR = environment.backup_copy_dir()
ERROR_LOG = DATA_DIR / "errors.log"

SITE_URL = environment.site_url()
_SITE_HOST = urlsplit(SITE_URL).netloc
BEHIND_HTTPS = SITE_URL.startswith("https://")
# With no public address, tablets come by whichever address the lab's network gave this machine today.
ALLOWED_HOSTS = [split_domain_port(_SITE_HOST)[0], "localhost", "127.0.0.1", "[::1]"] if SITE_URL else ["*"]
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []
SECURE_SSL_HOST = _SITE_HOST or None
SESSION_ENGINE = "pipeweb.accounts.keys"
CSRF_FAILURE_VIEW = "pipeweb.site.errors.csrf_failure"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = BEHIND_HTTPS
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if BEHIND_HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = BEHIND_HTTPS
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_CROSS_ORIGIN_OPENER_POLICY = "same-origin" if BEHIND_HTTPS else None

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "/sign-in/"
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

DATA_UPLOAD_MAX_MEMORY_SIZE = 8 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
# Staff import a whole class's files at once.
DATA_UPLOAD_MAX_NUMBER_FILES = 200
FILE_UPLOAD_MAX_MEMORY_SIZE = MAX_UPLOAD_BODY_SIZE = 32 * 2**20
MAX_JSON_BODY_SIZE = 2**20

INSTALLED_APPS = [
    "pipeweb.sheets.admin.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "rest_framework",
    # Its table is empty, but stored databases and backups name its migrations.
    "rest_framework.authtoken",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "analysis",
    "pipeweb.site",
    "pipeweb.accounts",
    "pipeweb.courses",
    "pipeweb.labs",
    "pipeweb.sheets",
    "pipeweb.review",
    "pipeweb.reports",
    "pipeweb.students",
    "pipeweb.lti",
    "pipeweb.ops",
]
MIDDLEWARE = [
    "pipeweb.site.https.HttpsMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "pipeweb.site.middleware.PageHeadersMiddleware",
    "pipeweb.site.middleware.RefusalMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "pipeweb.site.middleware.BrowserTimeZoneMiddleware",
    "pipeweb.sheets.entry.offline_sign_out.OfflineSignOutMiddleware",
    "pipeweb.ops.plain_port.PlainPortMiddleware",
    "pipeweb.courses.middleware.ClosedByDefaultMiddleware",
    "pipeweb.site.progress.ProgressMiddleware",
    "pipeweb.site.sent_forms.SentFormMiddleware",
]
ROOT_URLCONF = "pipeweb.urls"
WSGI_APPLICATION = "pipeweb.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [environment.asset_dir("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "pipeweb.courses.actors.actor_context",
            ],
            "builtins": ["django.templatetags.static", "pipeweb.site.templatetags.pages"],
        },
    }
]
# With it, templates/django/forms/ gives `{{ form }}` and `{{ form.name.as_field_group }}` the site's markup.
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

STATICFILES_DIRS = [environment.asset_dir("static"), ("plotly", environment.package_dir("plotly") / "package_data")]
# One version in the path of all files: they are cached for good, and ES modules import each other by plain names.
STATIC_VERSION = environment.digest(
    environment.asset_dir("static").rglob("*"), version("plotly"), version("drf-spectacular-sidecar")
)
STATIC_URL = f"/static/{STATIC_VERSION}/"
STATIC_ROOT = DATA_DIR / "static" / STATIC_VERSION
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.InMemoryStorage"},
    "staticfiles": {"BACKEND": "whitenoise.storage.CompressedStaticFilesStorage"},
}
WHITENOISE_IMMUTABLE_FILE_TEST = r"^/static/"

USE_I18N = False
TIME_ZONE = "UTC"
FORMAT_MODULE_PATH = "pipeweb.site.formats"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "pipeweb.courses.api_access.TokenHeaderAuthentication",
        "pipeweb.courses.api_access.BrowserAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["pipeweb.courses.api_access.StaffOnly"],
    "DEFAULT_RENDERER_CLASSES": ["pipeweb.site.json.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["pipeweb.site.json.JSONParser"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "PAGE_SIZE": 100,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "pipeweb.site.api_errors.exception_handler",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Pipeweb",
    "DESCRIPTION": "Sheets, readings and results of pipe-flow labs. Numbers are SI.",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
    "SERVE_AUTHENTICATION": [],
    "POSTPROCESSING_HOOKS": ["pipeweb.site.schema.add_shared_components"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {message}", "style": "{"}},
    "handlers": {
        "console": {"class": "logging.StreamHandler", "formatter": "plain"},
        "site_page": {"class": "pipeweb.ops.error_log.ErrorLogHandler", "path": ERROR_LOG},
    },
    "root": {"handlers": ["console", "site_page"], "level": "WARNING"},
    "loggers": {
        "django": {"level": "ERROR"},
        # Its warnings are of malformed requests, which anybody can send.
        "uvicorn": {"level": "ERROR"},
    },
}
