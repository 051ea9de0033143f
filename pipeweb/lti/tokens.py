"""Verifying the signed token of a launch, and that Pipeweb can serve what it asks for."""

import time
from contextlib import closing
from typing import Any

import jwt
from pylti1p3.exception import LtiException
from pylti1p3.message_validators.deep_link import DeepLinkMessageValidator
from pylti1p3.message_validators.resource_message import ResourceMessageValidator

from pipeweb.lti.client import Connector, ServiceError, service_errors
from pipeweb.lti.frames import LaunchError
from pipeweb.lti.message import LmsRole, Message, as_list, clean_text
from pipeweb.lti.models import Platform
from pipeweb.site.origins import secure_origin

_ALGORITHMS = ["RS256", "RS384", "RS512"]
# How far the LMS's clock may run ahead of this server's.
_CLOCK_LEEWAY_SECONDS = 120


def _public_key(platform: Platform, key_id: Any) -> Any:
    """Fetched for each launch, so that a key which the LMS has added or withdrawn takes effect at once."""
    try:
        with service_errors(), closing(Connector(platform)) as connector:
            # Brightspace may publish a key with no `alg`, which PyJWT then infers.
            keys = jwt.PyJWKSet(connector.session.get(platform.keys_url).json()["keys"])
        return keys[key_id].key
    except ServiceError as error:
        raise LaunchError(f"The LMS's keys could not be fetched to check this launch. {error}") from error
    except KeyError as error:
        raise LaunchError("This launch is signed with a key that the LMS does not publish.") from error


def _verified_claims(platform: Platform, token: str) -> dict[str, Any]:
    """The library's own check allows no difference of clocks, requires no expiry and reads only the first audience."""
    try:
        claims: dict[str, Any] = jwt.decode(
            token,
            _public_key(platform, jwt.get_unverified_header(token).get("kid")),
            algorithms=_ALGORITHMS,
            audience=platform.client_id,
            issuer=platform.issuer,
            leeway=_CLOCK_LEEWAY_SECONDS,
            options={"require": ["exp", "iat", "nonce"]},
        )
        if float(claims["exp"]) <= time.time():
            raise jwt.ExpiredSignatureError
    except (jwt.ExpiredSignatureError, jwt.ImmatureSignatureError) as error:
        raise LaunchError("This launch has expired, or the clock of this server or of the LMS is wrong.") from error
    except jwt.InvalidSignatureError as error:
        raise LaunchError("The signature of this launch is not the LMS's.") from error
    except (jwt.PyJWTError, ValueError, TypeError, OverflowError) as error:
        raise LaunchError(f"The token of this launch is not valid ({clean_text(str(error), 200)}).") from error
    # A token for several audiences must name the one that it was issued to.
    if claims.get("azp", platform.client_id if len(as_list(claims["aud"])) < 2 else None) != platform.client_id:
        raise LaunchError("This launch is meant for another tool.")
    return claims


def _check_form(claims: dict[str, Any]) -> None:
    kinds = [kind for kind in (ResourceMessageValidator(), DeepLinkMessageValidator()) if kind.can_validate(claims)]
    if not kinds:
        raise LaunchError("Pipeweb takes links to a resource and Deep Linking requests, and this is neither.")
    try:
        kinds[0].validate(claims)
    except (LtiException, AttributeError) as error:
        raise LaunchError(f"This is not a complete LTI 1.3 launch ({error}).") from error


def verify(platform: Platform, token: str, nonce: str) -> Message:
    """Raises LaunchError."""
    claims = _verified_claims(platform, token)
    if claims["nonce"] != nonce:
        raise LaunchError("This token belongs to another launch.")
    _check_form(claims)
    message = Message(claims)
    if message.deployment not in platform.deployments:
        advice = f"Ask whoever runs this site to add it to the registration of {platform}."
        raise LaunchError(f"The deployment ID “{message.deployment}” is not registered here.", advice)
    if not message.subject:
        raise LaunchError("The LMS did not say who you are.")
    if message.deep_linking and not secure_origin(message.return_url):
        raise LaunchError("The LMS gave no HTTPS address to return the chosen lab to.")
    if message.role is None:
        cause = "Pipeweb opens for a course's instructors, TAs and students, and the LMS gives you none of these roles."
        raise LaunchError(cause, "Ask the instructor to enrol you in the course in one of them.", 403)
    if message.deep_linking and message.role in (LmsRole.TA, LmsRole.STUDENT):
        raise LaunchError("Only an instructor can add a lab to the course.", "Ask the instructor to do it.", 403)
    return message
