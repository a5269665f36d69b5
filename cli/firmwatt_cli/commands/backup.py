"""The `backup` and `restore` commands, which copy a data folder to and from one file."""

import os
import shlex
import sys
from argparse import Namespace

from firmwatt.errors import FirmwattError
from firmwatt_cli.terminal import complain, say
from firmwatt_gateway.access.keys import key_file

if sys.platform == "win32":
    raise FirmwattError("the live system needs Linux or macOS (on Windows, use WSL)")

from firmwatt_cli import backups


def backup(args: Namespace) -> None:
    keys = key_file(args.data_dir)
    manifest = backups.write(args.data_dir, keys.path if keys.entries() else None, args.file)
    size = args.file.stat().st_size
    say(f"Wrote and checked {args.file} ({size:,} bytes): {args.data_dir} as of {manifest['created_at']}.")
    complain("note", "the settings file is not in the backup; keep a copy of it too")


def restore(args: Namespace) -> None:
    manifest = backups.restore(args.file, args.data_dir)
    command = f"firmwatt up --data-dir {shlex.quote(str(args.data_dir))}"
    if manifest["log"] == "kafka":
        command += " --kafka"
    say(f"Restored {args.data_dir} as of {manifest['created_at']}. Start it with `{command}` and its --config.")
    complain("note", "data sent since then must be sent again, and keys revoked since then revoked again")
    complain("note", "revisions issued since then will be issued again, so subscribers must start afresh")
    if os.environ.get("FIRMWATT_KEYS") and backups.KEYS in manifest["files"]:
        complain("warning", f"FIRMWATT_KEYS is set, so the keys in {args.data_dir / backups.KEYS} will not be used")
