"""No value that is accepted raises an exception in a service, or earns an intermittent resource more than its ICAP."""

import json
import os
import random

import numpy as np
import pandas as pd
import pytest

from firmwatt.compare.run import compare
from firmwatt.events import topics
from firmwatt.events.wire import Wire
from firmwatt.rules.registration import DISPATCHABLE, INTERMITTENT, LOAD_SIDE
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt.studies.adequacy import adequacy_by_year
from firmwatt.studies.facts import StudyFacts
from firmwatt.tables.review import review
from firmwatt_engine.pipeline import PIPELINE
from tests.support.folders import events, hours

FLEETS = int(os.environ.get("FLEETS", 12))
ONCE_FAILED = (119, 172)
TINY = (5e-324, 1e-300, 1e-30, 1e-9, 1e-6)
DAYS = ("1880-01-01", "2019-06-15", "2019-07-01", "2020-06-01", "2020-06-30", "2020-08-15", "2021-06-01", "2199-12-31")
MOMENTS = ("1971-01-03 00:00", "2019-09-01 00:00", "2020-02-29 23:59", "2021-07-14 12:00", "2099-12-29 00:00")
TIMES = pd.DatetimeIndex(np.concatenate([hours(f"{year}-06-01", f"{year}-09-30") for year in (2019, 2020)]))


class Fleet:
    """Each value is ordinary or, with chance `wild`, at an edge of what is accepted."""

    def __init__(self, seed):
        self.dice, self.noise = random.Random(seed), np.random.default_rng(seed)
        self.wild = self.dice.choice([0.05, 0.2, 0.6])
        kinds = ["thermal", "wind", "wind", *self.dice.choices([*DISPATCHABLE, *INTERMITTENT * 2, *LOAD_SIDE], k=6)]
        self.types = {f"R{number}": kind for number, kind in enumerate(kinds)}
        self.resources = pd.DataFrame([row for name in self.types for row in self._registrations(name)])

    def pick(self, usual, *edges):
        return self.dice.choice(edges) if self.dice.random() < self.wild else usual

    def mw(self, usual):
        return self.pick(usual, 0, *TINY, 0.5, 999_999.9, 1_000_000)

    def rate(self, usual):
        return self.pick(usual, 0, *TINY, 1 - 1e-16, 1)

    def settings(self):
        elcc = {
            "target_lole": self.pick(0.1, 1e-12, 7.999),
            "load_uncertainty": self.pick(0, 1e-300, 0.3),
            "min_coverage": self.dice.choice([0, 0, 0.8]),
            "penetration_points": self.pick((0.16, 0.24, 0.32), (), (5e-324, 1e-30, 5), (5, 5)),
            "allocation": self.dice.choice(["larger_of", "with_curtailment"]),
        }
        return Settings(planning_years=(2021,), prm=self.rate(0.1), elcc=elcc)

    def tables(self):
        load = 600 + 300 * self.noise.random(len(TIMES))
        yield "resources", self.resources
        yield "class_averages", pd.DataFrame([{"unit_class": "c", "xeford": self.rate(0.1)}])
        yield "load", pd.DataFrame({"interval_start": TIMES, "mw": self._spoilt(load * self.mw(1), 0)})
        for table, least in (("meter", -1e6), ("curtailment", 0)):
            outputs = {name: self._spoilt(self._output(name, table == "meter"), least) for name in self.types}
            yield table, pd.DataFrame({"interval_start": TIMES, **outputs})
        for name, kind in self.types.items():
            yield from self._gads(name) if kind in DISPATCHABLE else ()
            yield from self._market(name)

    def _registrations(self, name):
        for day in sorted(self.dice.sample(DAYS, self.dice.choice([1, 1, 2, 3]))):
            span = sorted(self.dice.sample(DAYS, 2))
            limits = ("gvtc_mw", "nris_mw", "eris_mw", "firm_tsr_mw", "energy_mwh")
            yield {
                "resource": name,
                "type": self.pick(self.types[name], self.types[name], "wind", "solar", "thermal"),
                "rmax_mw": self.mw(1000 if name == "R0" else 100),
                "effective_from": day,
                "in_service": self.pick(None, None, span[0]),
                "retired": self.pick(None, None, span[1]),
                **{limit: self.pick(None, self.mw(50)) for limit in limits},
                **{rate: self.rate(0.05) for rate in ("eford", "xeford", "loss_factor")},
                "unit_class": self.dice.choice([None, "c"]),
                "contract_hours": self.pick(None, 0, 1e-300, 8784),
                "history_years": self.pick(None, 1, 15),
                **{flag: self.pick(False, False, True) for flag in ("behind_meter", "use_limited", "provisional")},
            }

    def _output(self, name, metered):
        rmax_mw = self.dice.choice(list(self.resources.rmax_mw[self.resources.resource == name]))
        share = self.noise.random(len(TIMES)) * (0.8 if metered else 0.1)
        return rmax_mw * self.pick(share, share * 1e-300, share * 0, share * 0 + 1.5, share * 0 - 0.5, share - 0.4)

    def _spoilt(self, values, least):
        values = values.clip(least, 1e6)
        for _ in range(self.pick(0, 1, 3)):
            share = self.dice.choice([0.001, 0.1, 0.999])
            values[self.noise.random(len(values)) < share] = self.dice.choice([np.nan, least, 1e6, 0, *TINY])
        return values

    def _gads(self, name):
        states = ("service_hours", "reserve_shutdown_hours", "synchronous_hours", "pumping_hours")
        month = {state: self.pick(150, 0, *TINY, 745) for state in states} | {"ndc_mw": self.mw(100)}
        starts = sorted(self.pick(2, 0, 100_000) for _ in range(2))
        month |= {"resource": name, "actual_starts": starts[0], "attempted_starts": starts[1]}
        yield (
            "gads_performance",
            pd.DataFrame([{**month, "year": 2018 + n // 12, "month": n % 12 + 1} for n in range(33)]),
        )
        for number in range(4):
            start, end = sorted(self.dice.choices(MOMENTS, k=2))
            kind = self.dice.choice(["U1", "D1", "D1", "PO", "RS"])
            event = {"resource": name, "event": number, "type": kind, "start": start, "end": self.pick(end, None)}
            yield "gads_events", pd.DataFrame([{**event, "available_mw": self.mw(50), "dominant": self.pick(0, 1)}])

    def _market(self, name):
        day = pd.DataFrame({"resource": name, "interval_start": hours("2021-07-14", "2021-07-14"), "mw": self.mw(50)})
        start, end = sorted(self.dice.choices(MOMENTS, k=2))
        yield "commitments", pd.DataFrame([{"resource": name, "planning_year": 2021, "zrc": self.mw(50)}])
        yield "offers", day.assign(market="DA")
        yield "forecasts", day.assign(mw=self.mw(50))
        yield "load_forecast", day[["interval_start", "mw"]]
        yield "outages", pd.DataFrame([{"resource": name, "start": start, "end": end, "mw": self.mw(None)}])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", sorted({*range(FLEETS), *ONCE_FAILED}))
def test_a_fleet_of_extreme_values(seed):
    fleet = Fleet(seed)
    settings = fleet.settings()
    given = [event for table, content in fleet.tables() for event in events(table, content)]
    review(given, settings, [])
    given.append(topics.TICKS.event({"now": 1626220800000}))
    for _, record in given:
        record["at"] = 1626000000000
    fleet.dice.shuffle(given)
    system, wire = InMemory(PIPELINE, settings), Wire()
    published = [*system.feed(given[: len(given) // 2]), *system.feed(given[len(given) // 2 :])]

    credits = [record for topic, record in published if topic is topics.CREDITS and not record["withdrawn"]]
    assert credits
    for credit in credits:
        losses = next((each["value"] for each in credit["inputs"] if each["name"] == "loss_factor"), 0)
        assert 0 <= credit["convertible_ucap_mw"] <= credit["ucap_mw"] * (1 + 1e-9)
        assert credit["type"] not in INTERMITTENT or credit["ucap_mw"] <= credit["icap_mw"] * (1 + losses) * (1 + 1e-9)
    for topic, record in published:
        wire.encode(topic, record)
        json.dumps(record, allow_nan=False, default=len)
    facts = StudyFacts.of(settings, published)
    json.dumps([compare(facts, 2021), adequacy_by_year(facts)], allow_nan=False)
