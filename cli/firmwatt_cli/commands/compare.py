"""The `compare` command: rates the same fleet under other markets' rules."""

from argparse import Namespace

from firmwatt.compare.run import check_methods
from firmwatt.reports import exports
from firmwatt.reports.ratings import Comparison, MethodRating
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.settings import folder_settings
from firmwatt_cli import folders
from firmwatt_cli.terminal import mw, percent, print_json, say, table, warn
from firmwatt_engine import inputs
from firmwatt_engine.studies import compare_methods


def compare(args: Namespace) -> None:
    folders.check_out(args.out, ".xlsx", ".csv")
    check_methods(args.method, folder_settings(args.folder))
    found, run = compare_methods(folders.read(args.folder, inputs.COMPARISON), args.planning_year, args.method)
    if args.out and args.out.suffix.lower() == ".csv":
        args.out.write_bytes(exports.to_csv(found["ratings"], [name for name, *_ in exports.RATINGS]))
    elif args.out:
        args.out.write_bytes(exports.workbook(run.results, args.planning_year, run.warnings, found))
    if args.json:
        print_json(found)
    else:
        _summarise(found)
        say(
            f"\nWrote {args.out}."
            if args.out
            else "\nEach resource, with the hours and years used: --out ratings.xlsx or --json."
        )
    warn(run.warnings)


def _summarise(found: Comparison) -> None:
    say(f"Planning year {found['planning_year']}: credit as a share of the RMax rated", "bold")
    groups: dict[tuple[str, str], list[MethodRating]] = {}
    for rating in found["ratings"]:
        if rating["mw"] is not None and rating["type"] in INTERMITTENT:
            groups.setdefault((rating["method"], rating["season"]), []).append(rating)
    types = [kind for kind in INTERMITTENT if any(each["type"] == kind for group in groups.values() for each in group)]
    rows = [
        (
            *key,
            *(percent(_share(group, kind)) for kind in types),
            mw(sum(each["mw"] or 0.0 for each in group)),
            _years(group),
        )
        for key, group in groups.items()
    ]
    table("", ("Method", "Season", *(f">{kind}" for kind in types), ">Total MW", "Years"), rows)
    totals = [
        (
            each["season"],
            mw(each["totcap_mw"]),
            ", ".join(f"{term} {mw(value)}" for term, value in each["terms_mw"].items() if value)
            + ("" if each["complete"] else " (incomplete)"),
        )
        for each in found["ercot_totals"]
    ]
    table("ERCOT's total capacity", ("Season", ">TOTCAP MW", "Terms, MW"), totals)
    table(
        "Missing data",
        ("Method", "What it lacks"),
        [(each["method"], note) for each in found["methods"] for note in each["missing"]],
    )


def _share(ratings: list[MethodRating], kind: str) -> float | None:
    size_mw = sum(each["size_mw"] for each in ratings if each["type"] == kind)
    return sum(each["mw"] or 0.0 for each in ratings if each["type"] == kind) / size_mw if size_mw else None


def _years(ratings: list[MethodRating]) -> str:
    years = sorted({year for each in ratings for year in each["years"]})
    return "-".join(map(str, dict.fromkeys(years[:1] + years[-1:])))
