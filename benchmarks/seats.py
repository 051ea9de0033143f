"""Run beside a demo, this prints the sign-ins that the benchmark's tablets and staff use."""

import json

import django


def main() -> None:
    django.setup()
    from django.test import Client
    from rest_framework.authtoken.models import Token

    from pipeweb.accounts.models import User
    from pipeweb.courses.joining import join_path
    from pipeweb.courses.models import Course

    lab = Course.objects.all()[0].labs.all()[0]
    instructor = User.objects.get(username="instructor")
    staff = Client()
    staff.force_login(instructor)
    fullest = lab.sheets.filter(locked=False).select_related("group").order_by("-progress", "id")
    open_sheets = [{"id": sheet.pk, "join": join_path(sheet.group)} for sheet in fullest]
    seats = {
        "lab": lab.pk,
        "token": Token.objects.get_or_create(user=instructor)[0].key,
        "staff_session": staff.cookies["sessionid"].value,
        "sheets": open_sheets[:60],
        "empty_sheets": open_sheets[fullest.filter(progress__gt=0).count() :],
    }
    print(json.dumps(seats))


if __name__ == "__main__":
    main()
