import os
from typing import Any

from celery import Celery
from celery.signals import setup_logging
from kombu.transport.sqlalchemy import Transport as EmbeddedTransport

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "confmatch.settings")

# As a transport option, this would reach SQLAlchemy's engine and stop the worker.
EmbeddedTransport.polling_interval = 0.1

app = Celery("confmatch")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["assignments"])
app.set_default()


@setup_logging.connect
def keep_djangos_logging(**_: Any) -> None:
    """With no receiver here, Celery would replace the formatter that hides secrets."""
