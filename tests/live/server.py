import os
import signal
import subprocess
import sys
import threading

START_SECONDS = 120


class Server:
    """One `confmatch serve`, on a free port. Its log goes to the test's captured output."""

    def __init__(self, folder, flags, settings):
        self.folder, self.flags, self.links = folder, flags, {}
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("CONFMATCH_", "DJANGO_"))
        }
        self.environment = inherited | settings
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "confmatch",
                "serve",
                "--port=0",
                f"--data-dir={folder}",
                *flags,
            ],
            env=self.environment,
            stdout=subprocess.PIPE,
            text=True,
        )

    def wait_for_links(self):
        patience = threading.Timer(START_SECONDS, self.process.terminate)
        patience.start()
        try:
            for who in ["Chair", "Reviewer"][: 1 + ("--demo" in self.flags)]:
                label, _, self.links[who] = self.process.stdout.readline().strip().partition(": ")
                assert label == who, "the server printed no link"
        finally:
            patience.cancel()
        self.origin = self.links["Chair"].partition("/link/")[0]
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        self.process.stdout.close()
        return self.process.wait(30)
