"""The `resend` and `dismiss` commands, which deal with notices that could not be delivered."""

from argparse import Namespace
from urllib.parse import quote

from firmwatt.reports.bodies import NoticesChosen
from firmwatt_cli.client import Client
from firmwatt_cli.terminal import print_json, say


def resend(args: Namespace) -> None:
    _decide(args, "resend", "Resending {notices}; `firmwatt status` lists any that has not got through.")


def dismiss(args: Namespace) -> None:
    _decide(args, "dismiss", "Dismissed {notices}.")


def _decide(args: Namespace, action: str, done: str) -> None:
    path, body = (
        f"/v1/deliveries/{quote(args.receiver, safe='')}/{action}",
        {"ids": args.ids or None, "note": args.note},
    )
    chosen = Client(args.url).ask(NoticesChosen, "POST", path, json=body)
    if args.json:
        print_json(chosen)
    elif count := len(chosen["ids"]):
        say(done.format(notices=f"{count:,} notice{'s' if count > 1 else ''} to {args.receiver}"))
    else:
        say(f"No notice to {args.receiver} is set aside.")
