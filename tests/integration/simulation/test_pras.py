"""Files in the format of NREL's PRAS, written here from its specification."""

import h5py
import numpy as np
import pytest
from pytest import approx

import firmwatt as package
from tests.support.folders import as_json, firmwatt
from tests.support.systems import agrees

pytestmark = pytest.mark.filterwarnings("ignore::firmwatt.DataWarning")
SURE = {"failureprobability": 0.0, "repairprobability": 1.0}
FAILING = {"failureprobability": 0.1, "repairprobability": 0.9}
LOSSLESS = {"chargeefficiency": 1.0, "dischargeefficiency": 1.0, "carryoverefficiency": 1.0}
ATTRIBUTES = {
    "pras_dataversion": "v0.8.0",
    "start_timestamp": "2020-07-01T00:00:00-07:00",
    "timestep_length": 1,
    "timestep_unit": "h",
    "power_unit": "MW",
    "energy_unit": "MWh",
}


def part(name, region="A", **series):
    return {"name": name, "category": "some", "region": region, **SURE, **series}


def store(name, mw, mwh, region="A", **series):
    return part(
        name, region, **{"chargecapacity": mw, "dischargecapacity": mw, "energycapacity": mwh, **LOSSLESS, **series}
    )


def way(ends, forward, backward):
    return {"region_from": ends[0], "region_to": ends[1], "forwardcapacity": forward, "backwardcapacity": backward}


@pytest.fixture
def pras(tmp_path):
    def write(loads, attributes=None, **groups):
        steps = len(next(iter(loads.values())))
        groups["regions"] = [{"name": name, "load": mw} for name, mw in loads.items()]
        with h5py.File(path := tmp_path / "system.pras", "w") as file:
            file.attrs.update({**ATTRIBUTES, "timestep_count": steps, **(attributes or {})})
            for group, members in groups.items():
                texts = [name for name, value in members[0].items() if isinstance(value, str)]
                file[f"{group}/_core"] = np.array(
                    [tuple(each[name] for name in texts) for each in members], [(name, "S128") for name in texts]
                )
                for name in members[0].keys() - texts:
                    file[f"{group}/{name}"] = np.array([np.broadcast_to(each[name], steps) for each in members]).T
        return path

    return write


def lost(path):
    return [each["eue_mwh"]["mean"] for each in as_json("simulate", path, "--samples", 2)["by_month_and_hour"]]


def test_the_two_regions_with_a_store_that_pras_publishes(pras):
    path = pras(
        {"A": [8, 9], "B": [6, 7]},
        generators=[part("G", capacity=25, **FAILING)],
        storages=[store("S", 10, 10, "B", **FAILING)],
        interfaces=[way("AB", 15, 15)],
        lines=[{"name": "L", **way("AB", 15, 15), **FAILING}],
    )

    found = package.simulate_pras(path, samples=200_000).to_dict()

    assert agrees(found["lolh_hours"], 0.320951) and agrees(found["eue_mwh"], 3.179289)
    assert found == as_json("simulate", path, "--samples", 200_000)


def test_five_minute_steps_in_other_units(pras):
    units = {"timestep_length": 5, "timestep_unit": "min", "power_unit": "kW", "energy_unit": "GWh"}
    path = pras(
        {"A": [0, 22_000, 22_000]}, units, generators=[part("G", capacity=10_000)], storages=[store("S", 9000, 0.0005)]
    )

    found = package.simulate_pras(path, samples=2)

    assert found.risk.loc[0, ["lolh_hours", "eue_mwh", "events"]].tolist() == approx([2 / 12, 2 - 0.5, 1])
    assert str(found.worst_event.start[1]) == "2020-07-01 00:05:00-07:00"


def test_chances_and_capacities_may_change_at_every_step(pras):
    failing = {"failureprobability": [0, 1, 0, 0, 0.5], "repairprobability": [1, 0, 0, 1, 1]}
    path = pras(
        {"A": [9] * 5}, generators=[part("G", capacity=[5, 6, 7, 8, 9], **failing), part("W", capacity=[1, 2, 3, 0, 0])]
    )

    found = [each["eue_mwh"] for each in as_json("simulate", path, "--samples", 4000)["by_month_and_hour"]]

    assert all(map(agrees, found, [3, 7, 6, 1, 4.5]))


def test_an_interface_limits_its_lines_whichever_way_they_are_written(pras):
    lines = [{"name": "1", **way("AB", 3, 0), **SURE}, {"name": "2", **way("BA", 0, 4), **SURE}]

    assert lost(
        pras(
            {"A": [0, 0], "B": [10, 10]},
            generators=[part("G", capacity=20)],
            lines=lines,
            interfaces=[way("BA", 0, [2**32 - 1, 5])],
        )
    ) == [3, 5]


def test_a_store_leaks_and_loses_both_ways(pras):
    leaky = store("S", 10, 99, chargeefficiency=0.8, dischargeefficiency=0.5, carryoverefficiency=0.5)

    assert lost(pras({"A": [0, 10, 20]}, generators=[part("G", capacity=10)], storages=[leaky])) == [
        0,
        0,
        10 - 10 * 0.8 * 0.25 * 0.5,
    ]


def test_an_inflow_is_generation_up_to_its_limit_and_the_rest_is_stored_or_spilled(pras):
    reservoir = store(
        "R", 9, 99, chargecapacity=4, inflow=[12, 3, 0, 0, 0], gridinjectioncapacity=5, gridwithdrawalcapacity=0
    )
    grid = part("G", capacity=[0, 0, 50, 0, 0])

    # It stores 4 MWh of the 7 that cannot be injected, then the 2 that are not needed, and then none of the grid's.
    assert lost(pras({"A": [6, 1, 0, 9, 9]}, generators=[grid], generatorstorages=[reservoir])) == [1, 0, 0, 4, 8]


def test_an_inflow_and_its_store_fail_together(pras):
    reservoir = store(
        "R",
        5,
        5,
        inflow=[5, 5],
        gridinjectioncapacity=10,
        gridwithdrawalcapacity=0,
        failureprobability=[0, 0.5],
        repairprobability=0.0,
    )

    found = as_json("simulate", pras({"A": [0, 10]}, generatorstorages=[reservoir]), "--samples", 4000)

    assert agrees(found["lolh_hours"], 0.5) and agrees(found["eue_mwh"], 5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"demandresponses": [part("Pumps", borrowcapacity=1)]},
            "cannot hold demandresponses, which shift load and pay it back; take out Pumps",
        ),
        ({"generators": [part("G", capacity=1, ramp=1)]}, "cannot hold generators/ramp"),
        ({"generators": [part("G")]}, "no dataset generators/capacity"),
        ({"generators": [part("G", capacity=1)] * 2}, "generators has G more than once"),
        ({"generators": [part("G", "B", capacity=1)]}, "generators: G names the region B, which it lacks"),
        ({"generators": [part("G", capacity=[1, np.nan])]}, "generators/capacity is nan for G in step 2"),
        (
            {"generators": [part("G", capacity=1, failureprobability=7)]},
            "failureprobability is 7 for G in step 1, and must be from 0 to 1",
        ),
        ({"storages": [store("S", 1, 0)]}, "storages: S has no energycapacity"),
        ({"attributes": {"pras_dataversion": "v0.9.0"}}, "its format is v0.9.0; versions 0.5 to 0.8 can be read"),
        ({"attributes": {"power_unit": "hp"}}, "its power_unit is hp"),
        ({"attributes": {"start_timestamp": "2020-01-01T00:00:00"}}, "its start_timestamp is"),
        ({"attributes": {"timestep_count": 3}}, "regions/load must have 3 steps x 1 numbers"),
        ({"attributes": {"timestep_count": 10**9}}, "at most 110,000 steps in a year"),
    ],
)
def test_what_it_cannot_hold_or_read_is_refused_by_name(pras, changes, words):
    ran = firmwatt("simulate", pras({"A": [1, 1]}, **changes))

    assert ran.status == 2 and "system.pras: " in ran.err and words in ran.err


def test_a_file_that_is_missing_cut_short_or_given_a_scenario(pras, tmp_path):
    path = pras({"A": [1, 1]})
    assert "takes only --add-load" in firmwatt("simulate", path, "--retire", "G").err
    path.write_bytes(path.read_bytes()[:600])

    assert "cannot be read as HDF5" in firmwatt("simulate", path).err
    assert "No such file" in firmwatt("simulate", tmp_path / "other.pras").err
    with pytest.raises(package.InputError, match="No such file"):
        package.simulate_pras(tmp_path / "other.pras")
