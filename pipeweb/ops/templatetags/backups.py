from django import template

from pipeweb.ops.automatic_backups import backup_status

register = template.Library()
register.simple_tag(backup_status)
