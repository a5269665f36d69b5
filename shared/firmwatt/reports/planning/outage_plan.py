"""The reply to `plan-outage`."""

from typing import Annotated

from typing_extensions import TypedDict

from firmwatt.about import About
from firmwatt.reports.credits import Resource
from firmwatt.reports.planning.forecast import Assumptions, Warnings

ThreeYears = Annotated[float | None, About("Each season's cost x its price x its days x 3; null with no price.", "$")]


class DataYearCost(TypedDict):
    """What a window would have cost, had it started on the same day of a past data year."""

    data_year: Annotated[int, About("It ends on 31 August of this year.")]
    zrc: Annotated[float, About("The four seasons' loss, added up.", "MW")]


class OutageWindow(TypedDict):
    """What an outage that starts on one day would cost, in each planning year that rests on it."""

    start: Annotated[str, About("Its first day. It starts at 00:00.")]
    last_day: Annotated[str, About("Its last day.")]
    expected_zrc: Annotated[float, About("The mean over the data years, and over a week either way.", "MW")]
    worst_zrc: Annotated[float, About("The highest of those.", "MW")]
    expected_dollars: ThreeYears
    worst_dollars: ThreeYears
    by_year: Annotated[list[DataYearCost], About("For each data year that has evidence, on the day itself.")]
    tier1_exempt_zrc: Annotated[float | None, About("Expected with a tier 1 exemption; null if no ISAC is left.", "MW")]
    tier2_exempt_zrc: Annotated[float | None, About("Expected with a tier 2 exemption; null if no ISAC is left.", "MW")]
    passes_31_days: Annotated[bool, About("With the planned outages on record, it passes 31 days in a season.")]
    notice_by: Annotated[str, About("The last day on which to give the 120 days' notice for an exemption.")]
    notice_passed: Annotated[bool, About("That day has gone.")]


class OutagePlan(TypedDict):
    """The cost of one unit's outage, for each start day."""

    resource: Resource
    days: Annotated[int, About("The outage's length.")]
    mw: Annotated[float | None, About("How much is out; null for all of it.", "MW")]
    planning_year: Annotated[int, About("The reference year, on whose three data years the windows are tried.")]
    windows: Annotated[list[OutageWindow], About("In order of time.")]
    assumptions: Assumptions
    warnings: Warnings
