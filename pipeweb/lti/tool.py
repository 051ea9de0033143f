"""What an LMS's administrator needs from Pipeweb: its key, its addresses, and a configuration for Canvas."""

import json
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from joserfc.jwk import RSAKey

from pipeweb.lti.models import ToolKey

SCORE_SCOPE = "https://purl.imsglobal.org/spec/lti-ags/scope/score"
LINE_ITEM_SCOPE = "https://purl.imsglobal.org/spec/lti-ags/scope/lineitem"
READ_LINE_ITEM_SCOPE = f"{LINE_ITEM_SCOPE}.readonly"
RESULT_SCOPE = "https://purl.imsglobal.org/spec/lti-ags/scope/result.readonly"
MEMBERS_SCOPE = "https://purl.imsglobal.org/spec/lti-nrps/scope/contextmembership.readonly"


def tool_key() -> ToolKey:
    """Makes the key if there is none."""
    if stored := ToolKey.objects.first():
        return stored
    key = RSAKey.generate_key(2048)
    pems = {"private_pem": key.as_pem(private=True).decode(), "public_pem": key.as_pem(private=False).decode()}
    # The fixed id makes two servers agree on one key.
    return ToolKey.objects.get_or_create(pk=1, defaults=pems)[0]


def site_url(request: HttpRequest) -> str:
    return settings.SITE_URL or request.build_absolute_uri("/").rstrip("/")


def launch_url(site: str) -> str:
    return site + reverse("lti-launch")


def addresses(site: str) -> dict[str, str]:
    return {
        "Login URL": site + reverse("lti-login"),
        "Launch, redirect and Deep Linking URL": launch_url(site),
        "Public keyset URL": site + reverse("lti-jwks"),
    }


def canvas_configuration(site: str) -> str:
    """The JSON of a Canvas developer key."""
    placements = [
        {"placement": "course_navigation", "message_type": "LtiResourceLinkRequest", "windowTarget": "_blank"},
        {"placement": "assignment_selection", "message_type": "LtiDeepLinkingRequest"},
        {"placement": "link_selection", "message_type": "LtiDeepLinkingRequest"},
    ]
    configuration = {
        "title": "Pipeweb",
        "description": "Pipe-flow labs",
        "oidc_initiation_url": site + reverse("lti-login"),
        "target_link_uri": launch_url(site),
        "public_jwk_url": site + reverse("lti-jwks"),
        "scopes": [LINE_ITEM_SCOPE, SCORE_SCOPE, RESULT_SCOPE, MEMBERS_SCOPE],
        "custom_fields": {
            "canvas_user_id": "$Canvas.user.id",
            "canvas_roles": "$Canvas.membership.roles",
            "section_names": "$com.instructure.User.sectionNames",
        },
        "extensions": [
            {
                "platform": "canvas.instructure.com",
                "domain": urlsplit(site).netloc,
                "privacy_level": "public",
                "settings": {"text": "Pipeweb", "selection_height": 600, "placements": placements},
            }
        ],
    }
    return json.dumps(configuration, indent=2)
