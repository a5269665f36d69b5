"""Checks on the cells of `resources`: those that would silently count for nothing."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from firmwatt.errors import first_names
from firmwatt.rules.qualification.contracts import has_contract
from firmwatt.rules.qualification.sites import Site, sites_of
from firmwatt.rules.registration import DISPATCHABLE, INTERMITTENT, LOAD_SIDE, Registration
from firmwatt.tables.review.evidence import Evidence
from firmwatt.tables.review.published import TURN_ON_SEASONS
from firmwatt.tables.validation import plain

SEASONAL_GVTCS = ("gvtc_fall_mw", "gvtc_winter_mw", "gvtc_spring_mw")
GVTCS = ("gvtc_mw", *SEASONAL_GVTCS)


class NoEffect(NamedTuple):
    """Some columns, the registrations on which they have no effect, and why."""

    columns: tuple[str, ...]
    holds: Callable[[Registration], bool]
    why: str


# A credit's own findings cover fleet, contract, drr, no_generator, last_report and a demand test.
ALWAYS = (
    NoEffect(GVTCS, lambda row: row.type in INTERMITTENT, "an intermittent resource is rated at rmax_mw"),
    NoEffect(
        ("nris_mw", "eris_mw", "firm_tsr_mw", "behind_meter"),
        lambda row: row.type in LOAD_SIDE,
        "demand and efficiency need no interconnection",
    ),
    NoEffect(
        ("eris_mw",),
        lambda row: row.type == "external" or row.is_btmg,
        "only NRIS and firm TSR count for an external resource, or one behind the meter",
    ),
    NoEffect(
        ("xeford", "eford", "mttr_hours"),
        lambda row: row.type not in DISPATCHABLE,
        "only a thermal, storage or external resource declares an outage rate",
    ),
    NoEffect(
        ("loss_factor",),
        lambda row: not (row.type in LOAD_SIDE or row.behind_meter or has_contract(row, "full_requirements")),
        "losses are added only for demand, efficiency, generation behind the meter and full requirements contracts",
    ),
    NoEffect(
        ("energy_mwh", "charge_mw", "round_trip_efficiency"),
        lambda row: row.type != "storage",
        "it counts only for storage",
    ),
    NoEffect(("contract_hours",), lambda row: not row.use_limited, "it counts only with the flag use_limited"),
    NoEffect(("history_years",), lambda row: row.type != "run_of_river", "it counts only for run_of_river"),
    NoEffect(
        ("notice_hours", "max_calls"),
        lambda row: not row.is_load_modifying,
        "it counts only for demand and generation behind the meter",
    ),
    NoEffect(
        ("duration_hours",),
        lambda row: not row.is_load_modifying,
        "it counts only for demand and generation behind the meter; for storage, give energy_mwh",
    ),
    NoEffect(("firm_service_mw", "penalty_waived"), lambda row: row.type != "demand", "it counts only for demand"),
    NoEffect(("found_deliverable",), lambda row: not row.is_btmg, "it counts only for generation behind the meter"),
)
WITHOUT_SEASONS = (
    NoEffect(SEASONAL_GVTCS, lambda row: row.type not in INTERMITTENT, f"every year is annual; {TURN_ON_SEASONS}"),
    NoEffect(
        ("gvtc_mw",),
        lambda row: row.type in LOAD_SIDE,
        f"demand and efficiency are rated at rmax_mw in an annual year; for seasons, {TURN_ON_SEASONS}",
    ),
)


def columns_with_no_effect(evidence: Evidence) -> Iterator[str]:
    """Warns once for each column and cause."""
    rows = [(name, row) for name, history in evidence.registered("resources") for row in history.rows]
    for columns, holds, why in ALWAYS if evidence.settings.seasons else (*ALWAYS, *WITHOUT_SEASONS):
        affected = [(name, row) for name, row in rows if holds(row)]
        for column in columns:
            if names := sorted({name for name, row in affected if _says_something(row, column)}):
                yield f"resources gives {column} for {first_names(names)}, where it has no effect: {why}"


def _says_something(row: Registration, column: str) -> bool:
    """Returns whether a cell is filled in. A 0 only fills a gap, unless it is a GVTC; so does a GVTC that is RMax."""
    value = getattr(row, column)
    return value not in (None, row.rmax_mw) if column in GVTCS else bool(value)


def odd_sites(evidence: Evidence) -> Iterator[str]:
    """Warns of sites with no limit, and of sites that are counted apart though their names are alike.

    Only a whole folder is checked for limits, since an upload may hold just some of a site's resources.
    """
    sites = sites_of({name: history.rows[-1] for name, history in evidence.registered("resources")})
    if evidence.is_whole and (unlimited := sorted({site.name for site in sites if site.limit_mw is None})):
        yield f"resources gives no site_limit_mw for site {first_names(unlimited)}, so no limit is applied there"
    yield from counted_apart(sites)


def counted_apart(sites: Sequence[Site]) -> Iterator[str]:
    """Warns of sites whose names are alike, if one of them has a limit."""
    alike: dict[str, list[str]] = {}
    for site in sites:
        alike.setdefault(plain(site.name), []).append(f"{site.name} of {site.participant or 'no participant'}")
    for name in sorted({plain(site.name) for site in sites if site.limit_mw is not None}):
        if len(alike[name]) > 1:
            yield (
                f"the sites {first_names(alike[name])} are counted apart; "
                "resources share a limit only if their site and their participant are the same"
            )
