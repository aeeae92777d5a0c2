"""Django's limits on a request, in the same words for pages and the API."""

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent


def limit_passed(error: Exception) -> str:
    """Empty if the error is about something else."""
    if isinstance(error, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return f"The limit for an upload is {most:,} files. Send them in several uploads."
    if isinstance(error, TooManyFieldsSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
        return f"The limit for a request is {most:,} fields. Send fewer at a time."
    if isinstance(error, RequestDataTooBig):
        most = settings.DATA_UPLOAD_MAX_MEMORY_SIZE >> 20
        return f"The limit for a request is {most:,} MB, apart from its files. Send less at a time."
    return ""
