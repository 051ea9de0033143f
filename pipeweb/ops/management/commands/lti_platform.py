from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.forms import model_to_dict

from pipeweb.lti import tool
from pipeweb.lti.forms import PlatformForm
from pipeweb.lti.models import Platform
from pipeweb.ops.database import upgrade

_LISTS = {"deployments": "--deployment", "lms_urls": "--lms-url"}
_FLAGS = {name: f"--{name.replace('_', '-')}" for name in PlatformForm.Meta.fields} | _LISTS


class Command(BaseCommand):
    help = (
        "Register an LMS for LTI 1.3, or change the one with this issuer and client ID. "
        "With no options, print what to paste into the LMS."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        for name, field in PlatformForm.base_fields.items():
            action, meaning = ("append", "repeatable") if name in _LISTS else ("store", field.help_text)
            parser.add_argument(_FLAGS[name], dest=name, action=action, help=f"{field.label}: {meaning}".strip(": "))
        parser.add_argument("--remove", action="store_true", help="remove it, and unlink its courses")

    def handle(self, *args: Any, **options: Any) -> None:
        upgrade()
        given = {name: options[name] for name in _FLAGS if options[name] is not None}
        key = {name: given.get(name, "").strip() for name in ("issuer", "client_id")}
        platform = Platform.objects.filter(**key).first()
        if options["remove"]:
            if platform is None:
                raise CommandError("No LMS is registered with this --issuer and --client-id.")
            platform.delete()
            self.stdout.write(f"{platform} is removed.")
            return
        if given:
            self._register(platform or Platform(), given)
        self._describe()

    def _register(self, platform: Platform, given: dict[str, Any]) -> None:
        """Deployments and hosts are added to those already registered."""
        stored = model_to_dict(platform)
        lists = {name: "\n".join([*stored[name], *given.get(name, [])]) for name in _LISTS}
        form = PlatformForm(stored | given | lists, instance=platform)
        if not form.is_valid():
            raise CommandError("\n".join(f"{_FLAGS.get(name, name)}: {each[0]}" for name, each in form.errors.items()))
        form.save()

    def _describe(self) -> None:
        for each in Platform.objects.all():
            self.stdout.write(f"Registered: {each.issuer}, client {each.client_id}, for {', '.join(each.deployments)}")
        site = settings.SITE_URL or "https://YOUR-SITE"
        if not settings.SITE_URL:
            self.stdout.write("PIPEWEB_URL is not set, so put this site's address in place of YOUR-SITE.")
        self.stdout.write("\nPaste these into the LMS.\n\n")
        for label, url in tool.addresses(site).items():
            self.stdout.write(f"{label}: {url}")
        self.stdout.write(f"\nPublic key, for an LMS that cannot fetch the keyset:\n{tool.tool_key().public_pem}")
        self.stdout.write(f"\nConfiguration for a Canvas developer key:\n{tool.canvas_configuration(site)}")
