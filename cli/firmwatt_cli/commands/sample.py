"""The `sample` command: writes a synthetic data folder, or that of a public test system."""

from argparse import Namespace

from firmwatt.errors import FirmwattError
from firmwatt_cli.sample import ABOUT, LAST_YEAR, SIZES, Sample, owner, rts_gmlc
from firmwatt_cli.terminal import progress, say


def sample(args: Namespace) -> None:
    if args.folder.exists() and (not args.folder.is_dir() or any(args.folder.iterdir())):
        raise FirmwattError(f"{args.folder} is not an empty folder, and sample overwrites nothing; choose another")
    if args.kind == "owner" and args.size != "small":
        raise FirmwattError("--size is a market's; an owner's sample has one size")
    if args.kind == "rts-gmlc":
        _rts_gmlc(args)
    else:
        _synthetic(args)


def _rts_gmlc(args: Namespace) -> None:
    if (args.size, args.seasons, args.seed) != ("small", False, 1):
        raise FirmwattError("RTS-GMLC is a published system, so it takes no --size, --seasons or --seed")
    count = rts_gmlc.write(args.folder)
    say(f"Wrote RTS-GMLC, with {count} resources, to {args.folder}. It is DOE/NREL/ALLIANCE's data.")
    say(f"Try: firmwatt simulate {args.folder} --add-load 700")


def _synthetic(args: Namespace) -> None:
    with progress("Writing"):
        if args.kind == "owner":
            owner.Company(args.seed).write(args.folder)
            about, options, made = owner.ABOUT, "--kind owner", f"company of {len(owner.PLANTS)}"
        else:
            fleet = Sample(SIZES[args.size], args.seed, seasons=args.seasons)
            fleet.write(args.folder)
            about, options, made = (
                ABOUT,
                f"--size {args.size}" + (" --seasons" if args.seasons else ""),
                f"fleet of {len(fleet.today):,}",
            )
    years = {"year": LAST_YEAR + 1, "next_year": LAST_YEAR + 2, "year_after_next": LAST_YEAR + 3}
    (args.folder / "README.md").write_text(about.format(options=f"{options} --seed {args.seed}", **years))
    say(f"Wrote a synthetic {made} resources to {args.folder}.")
    say(f"Try: firmwatt accredit {args.folder} --planning-year {LAST_YEAR + 1}")
