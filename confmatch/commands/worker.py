"""A Celery worker for one queue."""

from argparse import Namespace

from celery import current_app

from .parts import set_up


def run(args: Namespace) -> int:
    set_up(args)
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    own = [f"--queues={args.queue}", f"--concurrency={args.processes}"]
    current_app.start(["--quiet", "worker", *quiet, *own])
    return 0
