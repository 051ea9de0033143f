from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import DatabaseError, connection

from pipeweb import environment
from pipeweb.accounts.models import User
from pipeweb.courses.models import Course, Group
from pipeweb.labs.models import Lab
from pipeweb.ops.backups import holds_a_site
from pipeweb.ops.demo.building import STAFF_NAMES, USUAL_GROUPS, build_demo, password_of
from pipeweb.ops.demo.own_work import student_to_try
from pipeweb.ops.management.commands import serve
from pipeweb.ops.server import say
from pipeweb.students.links import link_path

MOST_GROUPS = 5000


class Command(serve.Command):
    help = "Serve the site on a simulated class. Its data is kept from one start to the next."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--groups", type=int, default=USUAL_GROUPS, help="groups in this term, at the first start")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 1 <= options["groups"] <= MOST_GROUPS:
            raise CommandError(f"--groups must be from 1 to {MOST_GROUPS}.")
        _refuse_a_real_site()
        super().handle(*args, **options)

    def set_up(self, url: str, options: dict[str, Any]) -> str:
        if not Course.objects.filter(simulated=True).exists():
            say("Simulating a class...")
            build_demo(options["groups"])
        return _greeting(url)


def _refuse_a_real_site() -> None:
    try:
        if not holds_a_site():
            return
        has_demo = Course.objects.filter(simulated=True).exists()
        is_real = Course.objects.filter(simulated=False).exists() or (not has_demo and User.objects.exists())
    except DatabaseError as error:
        raise CommandError(f"Cannot open the database: {error}") from error
    # Courses that somebody tried out in the demo's own folder are part of the demo.
    is_own_folder = connection.vendor == "sqlite" and environment.demo_data_dir().resolve() == settings.DATA_DIR
    if is_real and not (has_demo and is_own_folder):
        raise CommandError(
            "This database holds a real course or account, so the demo will not touch it. "
            "Unset DATABASE_URL and PIPEWEB_DATA_DIR, or point them at an empty place."
        )


def _greeting(url: str) -> str:
    lines = ["All of its readings are simulated. Sign in as staff:"]
    for user in User.objects.filter(username__in=STAFF_NAMES).order_by("username"):
        password = password_of(user.username)
        lines.append(f"  {user.username:<10}  password: {password if user.check_password(password) else '(changed)'}")
    course = Course.objects.filter(simulated=True, practice=None).first()
    groups, lab = Group.objects.filter(section__course=course), Lab.objects.filter(course=course).first()
    if group := groups.first():
        lines.append(f"Or join {group} with the group code: {group.printed_code}")
    if lab and (student := student_to_try(lab)):
        lines.append(f"Or open the private link of {student}: {url}{link_path(student)}")
    return "\n".join(lines)
