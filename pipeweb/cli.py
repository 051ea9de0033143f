"""The `pipeweb` command, and `python manage.py`."""

import gc
import os
import sys

USAGE = """\
usage: pipeweb COMMAND [options]

  serve         Run the site
  demo          Run the site on a simulated class
  analyze       Work out sheet files; needs no database
  token         Make an API token for a user
  link          Print a link that lets a user set a new password
  operator      Let a user open the site page, with its backups
  lti_platform  Register an LMS, such as Canvas or Moodle
  backup        Write everything to one file
  restore       Bring a backup back

`pipeweb COMMAND --help` gives a command's options. Django's own commands work too."""


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command in ("-h", "--help"):
        print(USAGE)
        return
    if command == "analyze":
        from analysis.cli import main as analyze

        # The analysis makes many small objects and few cycles, so frequent collections would only slow it.
        gc.set_threshold(100_000)
        sys.exit(analyze(sys.argv[2:]))

    from pipeweb import environment

    if command == "demo":
        os.environ["PIPEWEB_DATA_DIR"] = os.environ.get("PIPEWEB_DATA_DIR") or str(environment.demo_data_dir())
        os.environ["PIPEWEB_BACKUPS"] = "off"
        # A simulated class must never join, and so push out, a real site's series of backups.
        os.environ.pop("PIPEWEB_BACKUP_COPY_DIR", None)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pipeweb.settings")

    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    try:
        execute_from_command_line(["pipeweb", *sys.argv[1:]])
    except ImproperlyConfigured as error:
        sys.exit(f"pipeweb: {error}")
