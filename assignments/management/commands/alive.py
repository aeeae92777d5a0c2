import socket
from typing import Any

from django.core.management import BaseCommand, CommandError

from assignments.services.common import lifecycle


class Command(BaseCommand):
    help = "Exit with 0 if a worker on this machine has reported lately. For health checks."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        if not lifecycle.has_worker_on(socket.gethostname()):
            raise CommandError("No worker on this machine has reported lately.")
