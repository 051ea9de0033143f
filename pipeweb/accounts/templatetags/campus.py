from django import template

from pipeweb.accounts.campus.config import account_name

register = template.Library()
register.simple_tag(account_name, name="campus_account_name")
