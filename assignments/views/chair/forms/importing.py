from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from assignments.formats.systems.plain import MEANINGS
from assignments.formats.tables.decoding import ENCODINGS
from assignments.formats.tables.source import Source
from assignments.planning.errors import BadInputError
from assignments.services.importing.uploads import check_size


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SourcesField(forms.FileField):
    widget: Any = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Source]:
        clean_one = super().clean
        files: list[UploadedFile] = [
            clean_one(file) for file in (data if data and isinstance(data, list) else [data])
        ]
        try:
            check_size(file.size for file in files)
        except BadInputError as error:
            raise forms.ValidationError(str(error)) from None
        return [Source(file.name or "The file", file.read()) for file in files]


class UploadForm(forms.Form):
    sources = _SourcesField(
        label="Files",
        allow_empty_file=True,  # the reader refuses it, by name
        help_text="One or many, or a zip, just as your system gives them.",
        error_messages={"required": "Choose at least one file."},
    )


class ReadingForm(forms.Form):
    """How to read an upload."""

    encoding = forms.ChoiceField(
        label="Text that is not UTF-8 is",
        required=False,
        choices=[("", "To be guessed"), *ENCODINGS.items()],
    )
    add_unlisted = forms.BooleanField(
        label="Add reviewers and papers that bids or scores name but the lists do not",
        required=False,
    )
    lock_existing = forms.BooleanField(
        label="Lock the pairs that the files already assign", required=False
    )


class ColumnsForm(forms.Form):
    """What each column of one table holds."""

    header_row = forms.TypedChoiceField(label="The header is", coerce=int)

    def __init__(self, data: Any, sheet: dict[str, Any]) -> None:
        meanings = {f"column_{n}": meaning for n, meaning in enumerate(sheet["meanings"])}
        super().__init__(
            data, initial=meanings | {"header_row": sheet["header_row"]}, auto_id=False
        )
        rows = [(0, "Missing"), *((number, f"Row {number}") for number, _ in sheet["rows"])]
        self.fields["header_row"].choices = rows  # type: ignore[attr-defined]
        self.names = list(meanings)
        for number, name in enumerate(self.names, start=1):
            self.fields[name] = forms.ChoiceField(
                required=False,
                choices=[
                    ("", "Ignore"),
                    *((m, m.replace("_", " ").capitalize()) for m in MEANINGS),
                ],
                widget=forms.Select({"aria-label": f"Column {number}"}),
            )

    def columns(self) -> list[forms.BoundField]:
        return [self[name] for name in self.names]

    def mapping(self) -> dict[str, Any]:
        meanings = [self.cleaned_data[name] for name in self.names]
        return {"meanings": meanings, "header_row": self.cleaned_data["header_row"]}


class WeightForm(forms.Form):
    weight = forms.FloatField(min_value=0, max_value=1000)


class OtherAssignmentForm(forms.Form):
    sources = _SourcesField(
        label="Or upload another tool's assignment",
        widget=forms.FileInput,
        allow_empty_file=True,
        help_text="A table with the columns paper and reviewer.",
        error_messages={"required": "Choose a file."},
    )

    @property
    def source(self) -> Source:
        source: Source = self.cleaned_data["sources"][0]
        return source
