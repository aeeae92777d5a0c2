"""Pull from HotCRP and push to it, with no server."""

import os
import sys
import time
from argparse import Namespace
from pathlib import Path

from assignments.formats.exporting import ExportSettings, review_types_in
from assignments.formats.recognition.inputs import open_source
from assignments.hotcrp import pushing
from assignments.hotcrp.addresses import site_of
from assignments.hotcrp.client import TIMEOUT, Client, checked_token
from assignments.hotcrp.pulling import pull
from assignments.hotcrp.receipts import Receipt, declines_table
from assignments.hotcrp.wishes import wish_in
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted

from .files import note, write_all

_DECLINES = "hotcrp-declined.csv"
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def run(args: Namespace) -> int:
    return (_pull if args.action == "pull" else _push)(args, _client(args))


def _client(args: Namespace) -> Client:
    """Its user runs it, so any address will do. But only this machine gets a token unencrypted."""
    site = site_of(args.url)
    if not os.environ.get("HOTCRP_TOKEN"):
        raise BadInputError(
            "Set HOTCRP_TOKEN to a chair's API token, which HotCRP makes under Account settings, "
            "Developer."
        )
    allowed = [*os.environ.get("CONFMATCH_HOTCRP_HOSTS", "").split(","), *_THIS_MACHINE]
    allowed += [site.host] * (site.scheme == "https")
    token = checked_token(os.environ["HOTCRP_TOKEN"])
    return Client(site, token, allowed, args.timeout or TIMEOUT, _Progress())


class _Progress:
    """Prints each step, and a running count now and then."""

    step, printed_at = "", 0.0

    def __call__(self, text: str) -> None:
        step, now = text.partition(":")[0], time.monotonic()
        if step != self.step or now > self.printed_at + 5:
            print(text, file=sys.stderr)
            self.step, self.printed_at = step, now


def _pull(args: Namespace, client: Client) -> int:
    receipt, pulled = _receipt(args.receipt, client), pull(client)
    receipt = receipt.after_seeing(pulled.state)
    files: dict[str, str | bytes] = {**pulled.files}
    if receipt.gone or (args.out / _DECLINES).exists():
        files[_DECLINES] = declines_table(receipt.gone)
    write_all(args.out, files)
    _keep(receipt, args.receipt)
    for text in pulled.notes:
        note(text)
    if receipt.gone:
        note(
            f"{counted(len(receipt.gone), 'review')} left HotCRP, as "
            f"declined ones do. {_DECLINES} forbids those pairs."
        )
    print(f"Wrote {', '.join(pulled.files)} to {args.out}")
    return 0


def _push(args: Namespace, client: Client) -> int:
    settings = ExportSettings(
        round=args.round, clear=args.clear, **review_types_in(args.review_type)
    )
    receipt = _receipt(args.receipt, client)
    seen = () if args.restore else receipt.seen | receipt.gone
    wish = wish_in(open_source(args.file), settings, receipt.pushed, seen)
    plan = pushing.try_out(client, wish)
    for change, paper, email, kind, name in plan.changes:
        print(f"{change:6}  paper {paper}  {email}  {kind}  round {name}")
    if plan.in_place:
        note(f"HotCRP already holds {counted(len(plan.in_place), 'review')} of this file.")
    for text in plan.notes():
        note(text)
    if plan.gone:
        note("Give those papers another reviewer, or assign the same ones again with --restore.")
    for text in plan.messages:
        print(f"HotCRP says: {text}", file=sys.stderr)
    if not plan.is_accepted:
        raise BadInputError(
            "HotCRP's dry run refuses this, so nothing was changed. Mend what it names, or pull "
            "and solve again."
        )
    summary = f"{len(plan.add):,} to add, {len(plan.remove):,} to remove"
    if not args.apply:
        print(
            f"{summary}. HotCRP's dry run accepts this. Nothing was changed: add --apply."
            if plan.changes
            else "HotCRP needs no change."
        )
        return 0
    _keep(receipt := receipt.before_applying(plan), args.receipt)
    after = pushing.apply(client, wish, plan.changes) if plan.changes else plan
    _keep(receipt.after_seeing(after.state), args.receipt)
    print(
        f"Added {len(plan.add):,} and removed {len(plan.remove):,}. "
        f"Read back: HotCRP holds {counted(len(after.in_place), 'review')} of this file."
    )
    return 0


def _receipt(path: Path, client: Client) -> Receipt:
    return Receipt.read(open_source(path) if path.exists() else None, str(client.site))


def _keep(receipt: Receipt, path: Path) -> None:
    write_all(path.parent, {path.name: receipt.to_json()}, flag="--receipt")
