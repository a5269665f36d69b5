"""The entry point. A command's module is imported only when it runs, so that --help answers at once."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from firmwatt.errors import FirmwattError, InputError
from firmwatt_cli.parser import build_parser
from firmwatt_cli.tuning import tune

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    tune()
    args = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the terminal may be unable to encode a name
    module, _, function = args.target.partition(":")
    try:
        return int(getattr(import_module(f"firmwatt_cli.commands.{module}"), function)(args) or 0)
    except FirmwattError as error:
        from firmwatt_cli.terminal import complain, warn

        if isinstance(error, InputError):
            warn(error.warnings)
        for message in error.problems if isinstance(error, InputError) else [error]:
            complain("error", str(message))
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        if error.filename is None:
            raise
        print(f"error: {error.filename}: {error.strerror}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return 130
