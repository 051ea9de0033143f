from django import template

from pipeweb.sheets.entry.owners import sign_in_mark

register = template.Library()
register.filter(sign_in_mark)
