"""The `report` command: writes the manager's page."""

from argparse import Namespace

from firmwatt_cli import folders
from firmwatt_cli.terminal import say
from firmwatt_engine import inputs
from firmwatt_engine.planning.briefing.brief import brief


def report(args: Namespace) -> None:
    folders.check_out(args.out, ".html", ".htm")
    page = brief(folders.read(args.folder, inputs.PLANNING), args.planning_year, args.participant)
    args.out.write_text(page, encoding="utf-8")
    say(f"Wrote {args.out}. Open it in a browser; it prints on one sheet.")
