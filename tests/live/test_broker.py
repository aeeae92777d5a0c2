"""The broker's settings, as Celery reads them, against a Redis server that speaks only TLS."""

import shutil
import subprocess
import sys

import pytest

from tests.certificates import certificate
from tests.live.deployment import is_listening
from tests.live.server import environment, free_port, wait_until
from tests.needs import missing

SEND = """
import os, sys
from confmatch.celery import app

print("reserves:", not app.conf.worker_disable_prefetch)
for trusted, url in zip(sys.argv[1::2], sys.argv[2::2]):
    os.environ["SSL_CERT_FILE"] = trusted
    try:
        with app.connection_for_write(url) as line:
            app.send_task("trial", connection=line, retry=False)
            print("queued:", line.default_channel.client.llen("work"))
    except Exception as error:
        print(error)
"""


@pytest.fixture
def tls_redis(tmp_path):
    shutil.which("redis-server") or missing("put redis-server on the PATH")
    certificate(pem := tmp_path / "redis.pem")
    port = free_port()
    flags = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no".split()
    files = ["--tls-cert-file", pem, "--tls-key-file", pem]
    server = subprocess.Popen(["redis-server", *flags, *files], cwd=tmp_path)
    wait_until(lambda: server.poll() is not None or is_listening(port))
    server.poll() is None or missing("use a redis-server that was built with TLS")
    yield f"rediss://127.0.0.1:{port}/0", pem
    server.kill()
    server.wait()


def send(tmp_path, broker, *trials):
    own = environment({"CONFMATCH_BROKER_URL": broker, "CONFMATCH_DATA_DIR": str(tmp_path)})
    command = [sys.executable, "-c", SEND, *(word for trial in trials for word in trial)]
    return subprocess.check_output(command, env=own, text=True).splitlines()


def test_redis_over_tls_must_show_a_trusted_certificate_for_its_name(tls_redis, tmp_path):
    url, pem = tls_redis
    certificate(other := tmp_path / "other.pem")
    reserves, trusted, named, untrusted, misnamed = send(
        tmp_path,
        url,
        (pem, url),
        (other, f"{url}?ssl_ca_certs={pem}"),
        (other, url),
        (pem, url.replace("127.0.0.1", "localhost")),
    )
    assert (reserves, trusted, named) == ("reserves: False", "queued: 1", "queued: 2")
    assert "certificate verify failed: self" in untrusted
    assert "Hostname mismatch" in misnamed
