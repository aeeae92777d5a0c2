from django.forms.renderers import TemplatesSetting


class FormRenderer(TemplatesSetting):
    """Every field on every page has the same markup."""

    field_template_name = "forms/field.html"
