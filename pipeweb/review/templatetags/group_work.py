from django import template

from pipeweb.review.memo_text import submitted_text
from pipeweb.review.own_numbers import tries_so_far

register = template.Library()
register.simple_tag(submitted_text)
register.simple_tag(tries_so_far)
