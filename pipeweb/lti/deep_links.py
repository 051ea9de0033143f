"""The signed answer to a Deep Linking request."""

from typing import Any, cast

from pylti1p3.deep_link import DeepLink
from pylti1p3.deep_link_resource import DeepLinkResource

from pipeweb.labs.models import Lab
from pipeweb.lti.client import registration_of
from pipeweb.lti.gradebook import line_item_for
from pipeweb.lti.message import LAB_PARAMETER, Message, as_list
from pipeweb.lti.models import Launch

_ITEMS = "https://purl.imsglobal.org/spec/lti-dl/claim/content_items"
_DATA = "https://purl.imsglobal.org/spec/lti-dl/claim/data"


def _item(message: Message, lab: Lab, url: str, is_graded: bool) -> dict[str, object]:
    resource = DeepLinkResource().set_title(lab.name).set_url(url).set_custom_params({LAB_PARAMETER: str(lab.pk)})
    if is_graded:
        resource.set_lineitem(line_item_for(lab))
    may_open_window = "window" in as_list(message.deep_linking.get("accept_presentation_document_targets"))
    return resource.to_dict() | ({"window": {"targetName": "_blank"}} if may_open_window else {})


def response_token(launch: Launch, lab: Lab | None, url: str, *, is_graded: bool) -> str:
    """With no lab, it tells the LMS that nothing was picked."""
    message = launch.verified
    deep_link = DeepLink(registration_of(launch.platform), message.deployment, cast(Any, message.deep_linking))
    claims = deep_link.get_message_jwt([]) | {_ITEMS: [_item(message, lab, url, is_graded)] if lab else []}
    if claims[_DATA] is None:
        del claims[_DATA]
    return str(deep_link.encode_jwt(claims))  # type: ignore[no-untyped-call]
