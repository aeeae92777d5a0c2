from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from assignments.formats.source import MAX_BYTES, Source


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SourcesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Source]:
        clean_one = super().clean
        files: list[UploadedFile] = [clean_one(file) for file in data or [None]]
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
