from django import template

from pipeweb.courses.access import is_instructor

register = template.Library()
register.filter("instructs", is_instructor)
