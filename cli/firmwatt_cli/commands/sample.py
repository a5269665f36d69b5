"""sample."""

from argparse import Namespace

from firmwatt.errors import FirmwattError
from firmwatt_cli.sample import ABOUT, LAST_YEAR, SIZES, Sample
from firmwatt_cli.terminal import progress, say


def sample(args: Namespace) -> None:
    if args.folder.exists() and (not args.folder.is_dir() or any(args.folder.iterdir())):
        raise FirmwattError(f"{args.folder} is not an empty folder, and sample overwrites nothing; choose another")
    with progress("Writing"):
        made = Sample(SIZES[args.size], args.seed)
        made.write(args.folder)
    (args.folder / "README.md").write_text(ABOUT.format(size=args.size, seed=args.seed, year=LAST_YEAR + 1))
    say(f"Wrote a synthetic fleet of {len(made.today):,} resources to {args.folder}.")
    say(f"Try: firmwatt accredit {args.folder} --planning-year {LAST_YEAR + 1}")
