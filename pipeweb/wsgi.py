import os

import django
from django.core.handlers.wsgi import WSGIHandler

from pipeweb.site.assets import collect_static_once

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pipeweb.settings")
django.setup(set_prefix=False)
collect_static_once()
application = WSGIHandler()
