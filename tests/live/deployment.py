"""The commands of `docker/compose.yaml`, run directly, on a Redis server of their own."""

import contextlib
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import yaml

from tests.live.server import environment, free_port, wait_until
from tests.needs import missing

COMPOSE = yaml.safe_load((Path(__file__).parents[2] / "docker/compose.yaml").read_text())
NO_HOME = {"HOME": "/dev/null/home", "XDG_DATA_HOME": "", "XDG_CACHE_HOME": "/dev/null/cache"}


class Deployment:
    """Each part has a home folder of its own, so they share only the database and the broker."""

    def __init__(self, folder, database_url, **settings):
        self.folder, self.port, self.redis_port = folder, free_port(), free_port()
        self.origin, self.running = f"http://127.0.0.1:{self.port}", {}
        stated = {"CONFMATCH_URL": self.origin, "CONFMATCH_SECRET_KEY": secrets.token_hex(32)}
        stated["CONFMATCH_DATABASE_URL"] = database_url
        stated["CONFMATCH_BROKER_URL"] = f"redis://127.0.0.1:{self.redis_port}/0"
        assert stated.keys() == COMPOSE["services"]["web"]["environment"].keys()
        self.settings, self.descriptors = stated | settings, None

    def start(self, *names):
        """A name is a service's, with any number after it."""
        for name in names:
            command = COMPOSE["services"][name.rstrip("0123456789")]["command"]
            if name == "redis":
                shutil.which(command[0]) or missing("put redis-server on the PATH")
                command = [*command, "--bind", "127.0.0.1", "--port", str(self.redis_port)]
            with (self.folder / f"{name}.log").open("a") as log:
                self.running[name] = self._open(name, command, stdout=log, stderr=log)
        for name, port in (("redis", self.redis_port), ("web", self.port)):
            if name in names:
                wait_until(lambda port=port: is_listening(port))

    def run(self, command):
        """Its exit code and output."""
        process = self._open("once", command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = process.communicate()[0].decode()
        return process.returncode, output

    def kill(self, *names):
        """As a container dies: all its processes, with no warning."""
        for name in names:
            process = self.running.pop(name)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if "web" in names:  # its children hold the port for a moment longer
            wait_until(lambda: not is_listening(self.port))

    def log(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def _open(self, name, command, **streams):
        (home := self.folder / name).mkdir(exist_ok=True)
        own = environment({"HOME": str(home), "XDG_DATA_HOME": str(home)} | self.settings)
        own["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), own["PATH"]])
        command = [re.sub(r"[\d.]+:8000", f"127.0.0.1:{self.port}", word) for word in command]
        if self.descriptors:
            command = ["sh", "-c", f'ulimit -n {self.descriptors}; exec "$@"', "sh", *command]
        return subprocess.Popen(command, cwd=home, env=own, process_group=0, **streams)


def is_listening(port):
    with socket.socket() as line:
        return line.connect_ex(("127.0.0.1", port)) == 0
