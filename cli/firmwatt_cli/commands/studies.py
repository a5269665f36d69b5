"""The `peaks` and `adequacy` commands, which report each year's peak hours and loss-of-load risk."""

from argparse import Namespace

from firmwatt_cli import folders
from firmwatt_cli.terminal import hour_ending, mw, percent, print_json, say, table, warn
from firmwatt_engine import inputs, studies


def peaks(args: Namespace) -> None:
    facts = folders.read(args.folder, inputs.PEAK_HOURS)
    hours, warnings = studies.peak_hours(facts, args.months, args.top, args.any_day)
    if args.json:
        print_json({"peak_hours": hours})
    else:
        kind = "hours" if args.any_day else "daily peaks"
        say(
            f"The {args.top} highest {kind} of months {', '.join(map(str, args.months))}, in {facts.settings.timezone}",
            "bold",
        )
        rows = [(each["year"], each["rank"], hour_ending(each["interval_end"]), mw(each["load_mw"])) for each in hours]
        table("", ("Year", ">Rank", "Hour", ">Load MW"), rows)
    warn(warnings)


def adequacy(args: Namespace) -> None:
    facts = folders.read(args.folder, inputs.ADEQUACY)
    found, warnings = studies.adequacy(facts)
    if args.json:
        print_json(found)
    else:
        say("Loss of load, on load net of wind, solar and run-of-river", "bold")
        say(
            f"PRM is the planning reserve margin that meets an LOLE of {facts.settings.elcc.target_lole:g} days a year."
        )
        rows = [
            (
                *(each["year"], f"{each['hours']:,}", mw(each["peak_load_mw"], 0), mw(each["modelled_mw"], 0)),
                *(
                    mw(each["lole_days"], 5),
                    mw(each["lolh_hours"], 5),
                    mw(each["eue_mwh"]),
                    percent(each["prm_icap"]),
                    percent(each["prm_ucap"]),
                ),
            )
            for each in found["years"]
        ]
        table(
            "",
            (
                "Year",
                ">Hours",
                ">Peak MW",
                ">Fleet MW",
                ">LOLE days",
                ">LOLH hours",
                ">EUE MWh",
                ">PRM ICAP",
                ">PRM UCAP",
            ),
            rows,
        )
        say(f"\nThis convolution leaves out {', '.join(found['leaves_out'][:-1])}, and {found['leaves_out'][-1]}.")
        say("`firmwatt simulate` holds them all, hour by hour.")
    warn(warnings)
