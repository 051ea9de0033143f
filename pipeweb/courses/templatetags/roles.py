from django import template

from pipeweb.courses.access import is_instructor
from pipeweb.courses.actors import Actor

register = template.Library()


@register.filter
def instructs(actor: Actor, course_id: int) -> bool:
    return is_instructor(actor, course_id)
