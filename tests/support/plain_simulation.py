"""A plain version of the simulation, which the tuned one is held to.

It takes the same random draws, but dispatches every step and moves no power. What a network cannot serve is the most
that any set of its nodes lacks beyond what can flow into that set, so it tries every set. A site is a node.
"""

import hashlib
import math
from collections import Counter
from itertools import combinations, count

import numpy as np

from firmwatt.rules.loss_of_load import UNCERTAINTY
from firmwatt.simulation.system import values_at

STRIDE, WORD = 0x9E3779B97F4A7C15, 2**64


def hashed(bits):
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits % WORD ^ bits % WORD >> shift) * multiplier
    return bits


def stream_of(parent, key):
    return hashed(hashed(parent + STRIDE) + key * STRIDE)


def uniforms(stream):
    return (1 - (hashed(stream + number * STRIDE) >> 12) / 2**52 for number in count())


def ups(failures, sample, positions):
    """Returns whether a part is up in each step. A state's time is drawn as it starts, and when the chances change."""
    key = int.from_bytes(hashlib.blake2b(failures.stream.encode(), digest_size=7).digest())
    draws = uniforms(stream_of(sample, key))
    chances = list(zip(values_at(failures.failure, positions), values_at(failures.repair, positions), strict=True))

    def steps_to_go(chance):
        draw = next(draws)
        return math.inf if chance == 0 else 0 if chance == 1 else int(math.log(draw) / math.log1p(-chance))

    up, states = not next(draws) * sum(chances[0]) < chances[0][0], []
    for step, (failure, repair) in enumerate(chances):
        if step == 0 or chances[step] != chances[step - 1]:
            left = steps_to_go(failure if up else repair)
        if left:
            left -= 1
        else:
            up = not up
            left = steps_to_go(failure if up else repair)
        states.append(up)
    return states


def sets_of(nodes, limits):
    """Returns every set of nodes, with the MW that can flow into it."""
    sets = [each for size in range(len(nodes) + 1) for each in combinations(nodes, size)]
    return [
        (each, sum(mw for (start, end), mw in limits.items() if end in each and start not in each)) for each in sets
    ]


def shared(own, limits):
    """Returns what each zone loses. The set that can get the least share of its shortfalls is settled first."""
    lost = {zone: 0.0 for zone in own if own[zone] >= 0}
    while len(lost) < len(own):
        shares = [
            (
                (inflow + sum(own[zone] + lost[zone] for zone in each if zone in lost))
                / -sum(own[zone] for zone in short),
                short,
            )
            for each, inflow in sets_of(own, limits)
            if (short := [zone for zone in each if zone not in lost])
        ]
        share, short = min(shares)
        lost |= {zone: -own[zone] * (1 - min(share, 1)) for zone in short}
    return lost


class PlainSample:
    """One sample. `lost` has the MW lost by step and zone, and `held` the MWh by step and store, in order of name."""

    def __init__(self, system, seed, number):
        self.system, self.year = system, system.weather_years[number % len(system.weather_years)]
        sample = stream_of(seed, number)
        level = np.searchsorted(np.cumsum(list(UNCERTAINTY.values())), next(uniforms(sample))) - 3
        self.factor = 1 + level * system.load_uncertainty
        self.up = {
            id(part): ups(part.failures, sample, self.year.position)
            for part in (*system.units, *system.stores, *system.ties)
        }
        self.energy, self.calls, self.used = {store.name: 0.0 for store in system.stores}, Counter(), Counter()
        self.lost, self.held = [], []
        for step in range(len(self.year.position)):
            self.step = step
            self.dispatch()
            self.held.append([mwh for _, mwh in sorted(self.energy.items())])

    def now(self, value):
        return float(values_at(value, self.year.position[self.step]))

    def weather_leaves(self, part):
        share = self.year.weather_outages.get(part.weather)
        return 1 if share is None else 1 - share[self.step]

    def available(self, part, mw):
        return self.now(mw) * (id(part) not in self.up or self.up[id(part)][self.step])

    def unserved(self, node=None, mw=0.0):
        return max(
            -inflow - sum(self.balance[each] + mw * (each == node) for each in nodes) for nodes, inflow in self.sets
        )

    def give(self, part, mw):
        given = self.unserved() - self.unserved(part.site or part.zone, mw)
        self.balance[part.site or part.zone] += given
        return given if given > 1e-9 else 0.0

    def set_network(self):
        system, self.limits = self.system, Counter()
        for tie in system.ties:
            self.limits[tie.from_zone, tie.to_zone] += self.available(tie, tie.mw)
            self.limits[tie.to_zone, tie.from_zone] += self.available(tie, tie.reverse_mw)
        for each in system.interfaces:
            for way, mw in (
                ((each.from_zone, each.to_zone), each.mw),
                ((each.to_zone, each.from_zone), each.reverse_mw),
            ):
                self.limits[way] = min(self.limits[way], self.now(mw))
        self.tie_limits = dict(self.limits)
        loads = self.year.load_mw[:, self.step] * self.factor + system.added_load_mw
        self.balance = dict(zip(system.zones, -loads, strict=True)) | {site.name: 0.0 for site in system.sites}
        for site in system.sites:
            self.limits[site.name, site.zone], self.limits[site.zone, site.name] = (
                self.now(site.limit_mw),
                self.now(site.draw_limit_mw),
            )
        for unit in system.units:
            self.balance[unit.site or unit.zone] += self.available(unit, unit.mw) * self.weather_leaves(unit)
        for key, output_mw in self.year.output_mw.items():
            self.balance[key.site or key.zone] += output_mw[self.step]
        self.sets = sets_of(self.balance, self.limits)

    def dispatch(self):
        system, now, energy, hours = self.system, self.now, self.energy, self.system.step_hours
        self.set_network()
        for store in system.stores:
            energy[store.name] = min(energy[store.name] * now(store.carryover), now(store.energy_mwh))
        hours_held = {
            store.name: round(energy[store.name] * now(store.discharge_efficiency) / now(store.mw), 9)
            if now(store.mw)
            else math.inf
            for store in system.stores
        }
        for store in sorted(system.stores, key=lambda store: (-hours_held[store.name], store.name)):
            cost = hours / now(store.discharge_efficiency)
            offered = min(self.available(store, store.mw) * self.weather_leaves(store), energy[store.name] / cost)
            energy[store.name] -= cost * self.give(store, offered)

        day, period = self.year.local_ms[self.step] // 86_400_000, self.year.season[self.step] * system.is_seasonal
        calls_left = {
            each.name: now(each.max_calls) - self.calls[each.name, period] for each in system.demand_resources
        }
        for each in sorted(system.demand_resources, key=lambda each: (-calls_left[each.name], each.name)):
            used = self.used[each.name, day]
            may_serve = (used or calls_left[each.name] >= 1) and (used + 1) * hours <= now(each.duration_hours)
            if may_serve and self.unserved() > 1e-6 and self.give(each, now(each.mw) * self.weather_leaves(each)):
                self.used[each.name, day] += 1
                self.calls[each.name, period] += not used

        own = {zone: self.balance[zone] for zone in system.zones}
        for site in system.sites:
            own[site.zone] += min(self.balance[site.name], now(site.limit_mw))
        lost = shared(own, self.tie_limits)
        self.lost.append([lost[zone] for zone in system.zones])

        for store in sorted(system.stores, key=lambda store: (hours_held[store.name], store.name)):
            gain, node = hours * now(store.charge_efficiency), store.site or store.zone
            wanted = min(
                self.available(store, store.charge_mw) * self.weather_leaves(store),
                (now(store.energy_mwh) - energy[store.name]) / gain,
            )
            drawn = wanted - (self.unserved(node, -wanted) - self.unserved())
            self.balance[node] -= drawn
            energy[store.name] += drawn * gain
