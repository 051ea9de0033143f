from django import template

from pipeweb.sheets.entry.owners import sign_in_mark, storage_secret

register = template.Library()
register.filter(sign_in_mark)
register.filter(storage_secret)
