from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from assignments.formats.mapping import read_mapping
from assignments.formats.tables.decoding import ENCODINGS
from assignments.formats.tables.source import Source
from assignments.planning.model.errors import BadInputError
from assignments.services.importing.uploads import check_size


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SourcesField(forms.FileField):
    widget: Any = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Source]:
        if not data and not self.required:
            return []
        clean_one = super().clean
        given = data if data and isinstance(data, list) else [data]
        files: list[UploadedFile] = [clean_one(file) for file in given]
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
    mapping_file = _SourcesField(
        label="Take the answers from a mapping file",
        required=False,
        widget=forms.FileInput,
        help_text="From here or from the command. It replaces the answers given so far.",
    )

    def clean(self) -> dict[str, Any]:
        choices = dict(self.cleaned_data)
        for source in choices.pop("mapping_file", ()):
            try:
                choices["mapping"] = read_mapping(source).to_json()
            except BadInputError as error:
                raise forms.ValidationError({"mapping_file": str(error)}) from None
        return choices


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
