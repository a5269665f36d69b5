"""What must hold of every system, tried on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest

from firmwatt.rules.loss_of_load import UNCERTAINTY, OutageTable
from firmwatt.simulation import sampling
from firmwatt.simulation.sampling import Sampler
from firmwatt.simulation.system import values_at
from tests.support.plain_simulation import PlainSample, stream_of, ups
from tests.support.systems import agrees, random_system, run, store, system_of, tie, unit

SEEDS = [*range(40), 304]  # in the last, a rounding error leaves a store a trace of load to serve


def lost_by_step(losses, steps=60):
    lost_mw = np.zeros((steps, losses.lost_mw.shape[1]))
    lost_mw[losses.step] = losses.lost_mw
    return lost_mw


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tuned_kernel_does_what_the_plain_version_does(seed):
    system = random_system(seed)
    sampler = Sampler(system, seed)
    for sample in range(2):
        plain = PlainSample(system, seed, sample)
        trace, _ = sampler.replay(sample, range(len(plain.lost)))
        _, losses = sampler.replay(sample, range(0))  # with no trace, it skips the steps that need no dispatch
        np.testing.assert_allclose(lost_by_step(losses, len(plain.lost)), plain.lost, atol=1e-6)
        np.testing.assert_allclose(trace.held_mwh, plain.held, atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_energy_balances_and_nothing_exceeds_its_limit(seed):
    system = random_system(seed)
    sampler, positions = Sampler(system, seed), system.weather_years[1].position
    trace, losses = sampler.replay(7, range(60))

    def while_up(part, mw):
        return values_at(mw, positions) * ups(part.failures, stream_of(seed, 7), positions)

    lost_mw = lost_by_step(losses)
    spare_mw, exports_mw = trace.margin_mw + lost_mw, np.zeros_like(lost_mw)
    for each, net_mw, held_mwh in zip(sampler.packed.stores, trace.store_mw.T, trace.held_mwh.T, strict=True):
        energy_mwh = values_at(each.energy_mwh, positions)
        before = np.minimum(np.append(0, held_mwh[:-1]) * values_at(each.carryover, positions), energy_mwh)
        cost = np.where(
            net_mw > 0,
            1 / values_at(each.discharge_efficiency, positions),
            values_at(each.charge_efficiency, positions),
        )
        np.testing.assert_allclose(held_mwh, before - net_mw * cost * system.step_hours, atol=1e-6)
        assert (held_mwh >= 0).all() and (held_mwh <= energy_mwh).all()
        assert (net_mw <= while_up(each, each.mw) + 1e-9).all() and (
            -net_mw <= while_up(each, each.charge_mw) + 1e-9
        ).all()
        spare_mw[:, system.zones.index(each.zone)] += (
            net_mw.clip(0) if each.site else net_mw
        )  # a site has its own to charge with
    for each, relief_mw in zip(sampler.packed.demand_resources, trace.relief_mw.T, strict=True):
        assert (relief_mw <= values_at(each.mw, positions) + 1e-9).all()
        spare_mw[:, system.zones.index(each.zone)] += relief_mw
    for ends, flow_mw in zip(sampler.packed.links, trace.flow_mw.T, strict=True):
        for (start, end), mw in ((ends, flow_mw), (ends[::-1], -flow_mw)):
            way = system.zones[start], system.zones[end]
            limit_mw = sum(while_up(each, each.mw) for each in system.ties if (each.from_zone, each.to_zone) == way)
            limit_mw += sum(
                while_up(each, each.reverse_mw) for each in system.ties if (each.to_zone, each.from_zone) == way
            )
            assert (mw <= limit_mw + 1e-9).all()
            exports_mw[:, start] += mw
    assert (spare_mw - exports_mw >= -1e-6).all()  # no zone uses power that it does not have
    np.testing.assert_allclose((spare_mw - exports_mw)[lost_mw > 1e-6], 0, atol=1e-6)  # a short zone wastes none
    assert (exports_mw[lost_mw > 1e-6] <= 1e-6).all()


@pytest.mark.parametrize("seed", range(8))
def test_with_no_stores_it_agrees_with_the_convolution(seed):
    random = np.random.default_rng(seed)
    mw, rates, repairs = random.integers(5, 90, 25), random.uniform(0.01, 0.3, 25), random.uniform(1, 80, 25)
    load_mw, uncertainty = mw.sum() * random.uniform(0.4, 0.8, 400), 0.03 * (seed % 2)
    zones = "ABC"[: 1 + seed % 3]  # with ties that never limit them
    units = tuple(unit(f"G{n}", float(mw[n]), zones[n % len(zones)], rates[n], repairs[n]) for n in range(25))
    ties = tuple(tie(zones[n : n + 2], 1e5) for n in range(len(zones) - 1))

    found = run(
        system_of(*[load_mw / len(zones)] * len(zones), units=units, ties=ties, load_uncertainty=uncertainty),
        6000,
        seed=seed,
    )

    table, loads = (
        OutageTable(mw, rates),
        [(chance, load_mw * (1 + step * uncertainty)) for step, chance in UNCERTAINTY.items()],
    )
    assert agrees(found["lolh_hours"], sum(chance * table.lolp(each).sum() for chance, each in loads))
    assert agrees(found["eue_mwh"], sum(chance * table.shortfall_mw(each).sum() for chance, each in loads))
    assert found["lolh_hours"]["se"] < 0.04 * found["lolh_hours"]["mean"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("samples", [1500, None])
def test_the_number_of_threads_changes_nothing(seed, samples, monkeypatch):
    monkeypatch.setattr(sampling, "LARGEST_BATCH", 100)
    system = random_system(seed)

    one, *more = (run(system, samples, seed=seed, threads=threads) for threads in (1, 2, 5))

    assert more == [one, one]
    assert run(system, samples, seed=seed + 1)["eue_mwh"] != one["eue_mwh"]


def test_a_full_buffer_of_losses_loses_none(monkeypatch):
    system = random_system(3)
    whole = run(system, 200)
    monkeypatch.setattr(sampling, "LOSS_LINES", 1)

    in_parts = run(system, 200)

    assert in_parts["eue_mwh"] == pytest.approx(whole["eue_mwh"]) and in_parts["worst_event"] == whole["worst_event"]


@pytest.mark.parametrize("seed", range(4))
def test_a_part_has_the_same_outages_whatever_else_the_system_holds(seed):
    system = random_system(seed)
    idle = replace(
        system,
        units=(unit("AAA", 0.0, rate=0.5), *system.units[::-1]),
        stores=(store("AAA", 0.0, 0.0, rate=0.5), *system.stores),
    )

    assert run(idle, 100)["eue_mwh"] == pytest.approx(run(system, 100)["eue_mwh"])


def test_the_standard_error_is_the_spread_of_the_mean_between_seeds():
    system = random_system(5)
    system = replace(
        system,
        weather_years=(
            system.weather_years[0],
            replace(system.weather_years[1], load_mw=system.weather_years[1].load_mw * 2),
        ),
    )

    found = [run(system, 40, seed=seed, threads=1)["eue_mwh"] for seed in range(150)]

    assert np.std([each["mean"] for each in found]) == pytest.approx(np.mean([each["se"] for each in found]), rel=0.2)
