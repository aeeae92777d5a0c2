from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from assignments.formats.source import MAX_BYTES, Source


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SourcesField(forms.FileField):
    widget: Any = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Source]:
        clean_one = super().clean
        files: list[UploadedFile] = [
            clean_one(file) for file in (data if data and isinstance(data, list) else [data])
        ]
        if sum(file.size or 0 for file in files) > MAX_BYTES:
            raise forms.ValidationError(f"The limit for an upload is {MAX_BYTES >> 20:,} MB.")
        return [Source(file.name or "The file", file.read()) for file in files]


class UploadForm(forms.Form):
    sources = _SourcesField(
        label="Files",
        allow_empty_file=True,  # the reader refuses it, by name
        help_text="CSV tables, PrefLib .cat, NumPy .npy or an instance in JSON. One or several.",
        error_messages={"required": "Choose at least one file."},
    )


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
