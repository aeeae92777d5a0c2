from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.db.models import Model

from assignments.formats.tables import cells
from assignments.models import Person
from assignments.planning.model.records import MAX_COUNT


class EditForm(forms.ModelForm):  # type: ignore[type-arg]
    """Takes its fields from a model, but saves nothing: `changes` go to a service."""

    def __init__(self, data: Any, *, row: Model | None, **initial: Any) -> None:
        stored = forms.model_to_dict(row, self._meta.fields) if row else {}
        super().__init__(data, initial=stored | initial)
        # A change is one from what the page showed, even if the row has been edited since.
        for name, field in self.fields.items():
            field.show_hidden_initial = data is None or self.add_initial_prefix(name) in data

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data}

    def _post_clean(self) -> None:
        """The service checks the model's constraints, against the whole row."""


class CountField(forms.IntegerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=0, max_value=MAX_COUNT, required=False, **kwargs)


class LabelField(forms.CharField):
    parse: Callable[[str], Any] = staticmethod(cells.label)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)

    def clean(self, value: Any) -> Any:
        try:
            return self.parse(super().clean(value))
        except ValueError as error:
            raise forms.ValidationError(f"Write {error}.") from None


class LabelsField(LabelField):
    """Names with semicolons between them."""

    parse = staticmethod(cells.labels)


class WordsField(LabelField):
    """Tags or addresses, with semicolons or commas between them."""

    parse = staticmethod(cells.tags)


class TextField(forms.CharField):
    def __init__(self, *, rows: int, required: bool = False, **kwargs: Any) -> None:
        super().__init__(required=required, widget=forms.Textarea({"rows": rows}), **kwargs)

    def to_python(self, value: Any) -> str:
        return str(super().to_python(value)).replace("\r\n", "\n")


class NoteField(TextField):
    def __init__(self) -> None:
        super().__init__(rows=2, label="A note to add to the mail", max_length=5000)


def as_labels(rows: Iterable[object]) -> str:
    return "; ".join(map(str, rows))


def as_pasted(people: Iterable[Person]) -> str:
    return "\n".join(f"{each.name} <{each.email}>".strip() for each in people if each.email)
