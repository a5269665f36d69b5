"""peaks and adequacy."""

from argparse import Namespace
from dataclasses import replace
from functools import partial

from firmwatt.events.series import unpack
from firmwatt.rules.calendar import HOUR_MS, year_of
from firmwatt.rules.loss_of_load import why_not_a_market
from firmwatt.studies.adequacy import adequacy_by_year
from firmwatt.studies.facts import Facts
from firmwatt_cli import oneshot
from firmwatt_cli.pipeline import INGESTION, OUTAGE_RATES, OUTPUT, PEAK_HOURS
from firmwatt_cli.terminal import hour_ending, mw, percent, print_json, say, table, warn
from firmwatt_peak_hours.stage import Choice, PeakHours


def peaks(args: Namespace) -> None:
    settings, submission = oneshot.read(args.folder, ["load"], needs=["load"])
    stage = replace(PEAK_HOURS, handler=partial(PeakHours, choice=Choice(args.months, args.top, args.any_day)))
    outcome = oneshot.run((INGESTION, stage), settings, submission)
    hours = outcome.results.peak_hours()
    if args.json:
        print_json({"peak_hours": hours})
    else:
        kind = "hours" if args.any_day else "daily peaks"
        say(
            f"The {args.top} highest {kind} of months {', '.join(map(str, args.months))}, in {settings.timezone}",
            "bold",
        )
        rows = [(each["year"], each["rank"], hour_ending(each["interval_end"]), mw(each["load_mw"])) for each in hours]
        table("", ("Year", ">Rank", "Hour", ">Load MW"), rows)
    warn(outcome.warnings + ["there is no load in those months"] * (not hours))


def adequacy(args: Namespace) -> None:
    settings, submission = oneshot.read(args.folder, oneshot.FLEET_TABLES, needs=["resources", "load"])
    settings = settings.model_copy(update={"seasons": None})  # the study is of whole years
    runs = [record for topic, record in submission.events if topic.name == "submitted.load"]
    ends = [
        each["interval_start"] + n * each["interval_minutes"] * 60_000
        for each in runs
        for n in (0, len(unpack(each["mw"])) - 1)
    ]
    years = sorted({year_of(end // HOUR_MS, settings.timezone) for end in ends})
    outcome = oneshot.run((INGESTION, PEAK_HOURS, OUTPUT, OUTAGE_RATES), settings, submission, years)
    found = adequacy_by_year(Facts(settings, outcome.published))
    if args.json:
        print_json(found)
    else:
        say("Loss of load, on load net of wind, solar and run-of-river", "bold")
        say(f"PRM is the planning reserve margin that meets an LOLE of {settings.elcc.target_lole:g} days a year.")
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
    notes = [f"{each['year']} is left out: {each['reason']}" for each in found["excluded_years"]]
    notes += [
        f"{each['year']}: units left out for want of an outage rate: {n}"
        for each in found["years"]
        if (n := each["units_without_a_rate"])
    ]
    partial = (why_not_a_market(each["modelled_mw"], each["peak_load_mw"], each["year"]) for each in found["years"])
    notes += [f"{reason}, and its risk is not the market's" for reason in partial if reason]
    warn(notes + outcome.warnings)
