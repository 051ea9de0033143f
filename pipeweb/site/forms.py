from django.forms.renderers import TemplatesSetting


class FormRenderer(TemplatesSetting):
    """`{{ form }}` and `{{ form.name.as_field_group }}` give the site's markup."""

    form_template_name = "site/form.html"
    field_template_name = "site/field.html"
