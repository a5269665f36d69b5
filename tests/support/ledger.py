"""Small ledgers for planning year 2021, written out or drawn at random."""

from dataclasses import replace
from random import Random

from firmwatt.rules.calendar import DAY_MS, HOUR_MS, MISO_TIME, midnight
from firmwatt.rules.market.ledger.entries import run_ledger
from firmwatt.rules.market.ledger.facts import Bid, Entry, LedgerFacts, Obligation, Source
from firmwatt.rules.market.zones import RegionalLimits, Zone
from firmwatt.rules.seasons import PlanningPeriod

YEAR = PlanningPeriod(2021)


def at(day):
    return midnight(day, MISO_TIME) * HOUR_MS


def entry(kind, participant, resource, zrc, time="2021-02-01", **fields):
    """Times are days or milliseconds. With no id, `run` numbers it."""
    row = dict.fromkeys(("entry", "counterparty", "confirmed_at", "load_zone", "replaces", "start", "end"))
    row |= {"planning_year": None, "season": "annual", "confirmed": False, "revision": 0, "deleted": False}
    row |= {"kind": kind, "participant": participant, "zrc": zrc, "time": time, **fields}
    row |= {name: at(row[name]) for name in ("time", "confirmed_at", "start", "end") if isinstance(row[name], str)}
    return Entry(resource, row)


def convert(participant, resource, zrc, **fields):
    return entry("convert", participant, resource, zrc, **fields)


def transfer(seller, buyer, resource, zrc, confirmed=True, **fields):
    return entry("transfer", seller, resource, zrc, counterparty=buyer, confirmed=confirmed, **fields)


def frap(lse, resource, zrc, **fields):
    return entry("frap", lse, resource, zrc, **fields)


def replacing(participant, old, new, zrc, time="2021-05-01", **fields):
    return entry("replace", participant, new, zrc, time, replaces=old, **fields)


def commitment(zrc, start=None, end=None, season="annual"):
    start, end = (at(time) if isinstance(time, str) else time for time in (start, end))
    return {"planning_year": 2021, "zrc": zrc, "season": season, "start": start, "end": end, "deleted": False}


def facts(sources, zones=(), committed=None, **others):
    """`committed` gives each resource's MW for the whole year, or its rows."""
    rows = {name: mw if isinstance(mw, list) else [commitment(mw)] for name, mw in (committed or {}).items()}
    bare = LedgerFacts(YEAR, MISO_TIME, {zone.name: zone for zone in zones}, None, sources, {}, rows)
    return replace(bare, **others)


def run(market, *entries):
    numbered = [
        Entry(one.resource, one.row | {"entry": one.row["entry"] or f"{n:03}"}) for n, one in enumerate(entries)
    ]
    return run_ledger(numbered, market)


def outcomes(ledger):
    """Each verdict's status or, if refused, its test and MW."""
    return [(one.test, one.short_mw) if one.status == "refused" else one.status for one in ledger.verdicts]


def random_case(seed):
    """A market with tight limits, and entries of which many fail. Spans are whole days."""
    draw = Random(seed)
    period = draw.choice([YEAR, YEAR, PlanningPeriod(2021, "fall")])
    people, resources = ["P", "Q", "R"], [f"G{n}" for n in range(6)]

    def mw(most):
        return draw.randint(1, most * 10) / 10

    def day_or_none():
        return draw.choice([None, at("2021-05-02") + draw.randrange(14) * 30 * DAY_MS])

    zones = [
        Zone(name, mw(60), mw(25), draw.choice([None, mw(30)]), draw.choice([None, mw(40)]), south_share=share)
        for name, share in (("Z1", 0.0), ("Z2", 0.0), ("Z9", 1.0))
    ]
    zones.append(Zone("E", cel_mw=mw(40), external=True, south_share=0.32))
    names = [zone.name for zone in zones]
    sources = {name: Source(draw.choice(names), draw.choice([*people * 3, None]), 20 + mw(30)) for name in resources}
    committed = {f"rest of {name}": [commitment(mw(30))] for name in names}
    for name in resources:
        committed[name] = [commitment(mw(25), day_or_none(), day_or_none()) for _ in range(draw.randrange(3))]
        committed[name] += [commitment(mw(20))] * draw.randrange(2)
    market = facts(
        sources,
        zones,
        committed,
        period=period,
        limits=draw.choice([None, *[RegionalLimits(mw(20), mw(20))] * 5]),
        obligations={(lse, zone): Obligation(mw(30), draw.choice([0, mw(5)])) for lse in people for zone in draw.sample(names[:3], draw.randint(1, 3))},
        bids={name: [Bid(draw.choice(people), draw.randrange(2), mw(20)) for _ in range(draw.randrange(4))] for name in resources},
        other_zones={f"rest of {name}": name for name in names},
        cleared_at=draw.choice([None, at("2021-04-20"), at("2022-01-01")]),
    )  # fmt: skip

    def holder(resource):
        return draw.choice([sources[resource].owner or "P"] * 3 + people)

    def day(first, days):
        return at(first) + draw.randrange(days) * DAY_MS

    entries = []
    for name in resources:
        entries += [convert(holder(name), name, mw(30), time=day("2021-01-01", days)) for days in (10, 20, 150)]
        for _ in range(3):
            confirmed = {"confirmed": draw.random() < 0.8, "confirmed_at": draw.choice([None, day("2021-01-01", 150)])}
            entries.append(transfer(holder(name), draw.choice(people), name, mw(12), time=day("2021-01-10", 90), **confirmed))  # fmt: skip
            zone = draw.choice([None, sources[name].zone, *names[:3]])
            entries.append(frap(holder(name), name, mw(6), time=day("2021-02-01", 100), load_zone=zone))
        for old in draw.choices(resources, k=5):
            span = {"start": day_or_none(), "end": day_or_none()}
            entries.append(replacing(holder(name), old, name, mw(8), day("2021-03-20", 200), **span))
    ids = draw.sample(range(1000), len(entries))
    return [Entry(one.resource, one.row | {"entry": str(n)}) for n, one in zip(ids, entries, strict=True)], market
