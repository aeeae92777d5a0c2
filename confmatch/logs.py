"""Logs that can be shown to anyone who helps with the server."""

import logging
import re

_SECRETS = re.compile(
    r"""
      (?<=/link/) [^/\s]+
    | (?<=/password/set/) \S+
    | (?<=://) [^\s/]+ (?=@)    # the user and password in a URL
    """,
    re.VERBOSE,
)


class DiscreetFormatter(logging.Formatter):
    """Hides secrets in the finished text, so in tracebacks and other libraries' lines too."""

    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return _SECRETS.sub("[hidden]", super().format(record))
