"""The product's settings, with a throwaway data folder and quick password hashing."""

import atexit
import os
import shutil
import tempfile

os.environ["PIPEWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="pipeweb-test-")
atexit.register(shutil.rmtree, os.environ["PIPEWEB_DATA_DIR"], ignore_errors=True)
# Playwright's synchronous API runs an event loop in the test's thread.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from pipeweb.settings import *  # noqa: F403
from pipeweb.settings import DATA_DIR, DATABASES, STATIC_ROOT

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", "django.contrib.auth.hashers.PBKDF2PasswordHasher"]
STATIC_ROOT.mkdir(parents=True)
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that threads and server processes share it under the real locking rules.
    DATABASES["default"] |= {"TEST": {"NAME": str(DATA_DIR / "test.sqlite3")}, "CONN_MAX_AGE": 0}
