"""The pages and the API, on gunicorn."""

from argparse import Namespace
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import reverse
from gunicorn.app.base import BaseApplication

from .parts import set_up

THREADS = 4  # in each process, each with a database connection of its own


class _Server(BaseApplication):
    def __init__(self, **options: Any) -> None:
        self._options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        reverse("home")  # loads the views once, before the processes fork
        return get_wsgi_application()


def run(args: Namespace) -> int:
    set_up(args)
    loggers = {"gunicorn.error": {"level": "WARNING"}, "gunicorn.access": {"level": "WARNING"}}
    _Server(
        bind=args.bind,
        workers=args.processes,
        worker_class="gthread",
        threads=THREADS,
        keepalive=0,  # kept connections would stay with one process, however busy it is
        preload_app=True,
        control_socket_disable=True,
        logconfig_dict=settings.LOGGING | {"loggers": loggers},
    ).run()
    return 0
