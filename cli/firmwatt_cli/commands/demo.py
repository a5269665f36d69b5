"""The `demo` command: runs the live system on a synthetic sample, and keeps feeding it data."""

import tempfile
import threading
from argparse import Namespace
from functools import partial
from pathlib import Path

import pandas as pd

from firmwatt.errors import FirmwattError
from firmwatt.rules.calendar import MISO_TIME
from firmwatt_cli import serving
from firmwatt_cli.commands.live import run_embedded
from firmwatt_cli.local.processes import free_ports
from firmwatt_cli.parser import PORT
from firmwatt_cli.sample.feeds import MarketFeed, OwnerFeed
from firmwatt_cli.terminal import complain, say
from firmwatt_gateway.access.keys import KeyFile


def demo(args: Namespace) -> int:
    today = pd.Timestamp.now(MISO_TIME).tz_localize(None).normalize()
    address, keys = ("127.0.0.1", args.port or PORT), KeyFile(None)
    try:
        serving.check_address(address, keys)
    except FirmwattError:
        if args.port:
            raise
        address = ("127.0.0.1", free_ports(1)[0])
    say(f"Starting Firmwatt on a synthetic {'company' if args.kind == 'owner' else 'fleet'} ...")
    with tempfile.TemporaryDirectory(prefix="firmwatt-demo-") as name:
        folder = Path(name)
        feed = OwnerFeed(today, folder / "company") if args.kind == "owner" else MarketFeed(today)
        return run_embedded(feed.settings, folder / "data", address, keys, partial(_feed, feed))


def _feed(feed: MarketFeed | OwnerFeed, url: str, stop: threading.Event) -> None:
    try:
        feed.run(url, stop)
    except FirmwattError as error:
        if not stop.is_set():
            complain("error", f"the demo has stopped feeding: {error}")
