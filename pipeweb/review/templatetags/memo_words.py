from django import template

from pipeweb.review.memo_text import submitted_text

register = template.Library()
register.simple_tag(submitted_text)
