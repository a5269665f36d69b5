from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support.folders import as_json, firmwatt
from tests.support.rts_gmlc import tables_of, write_rts_gmlc


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_rts_gmlc(tmp_path_factory.mktemp("rts-gmlc"))


def plain_elcc(units, load, output):
    """A dense convolution and a bisection, sharing nothing with the product."""
    chances = np.ones(1)
    for mw, rate in units[units.type == "thermal"][["rmax_mw", "eford"]].itertuples(index=False):
        chances = np.convolve(chances, [rate, *[0] * (int(mw) - 1), 1 - rate])
    below = np.append(0, np.cumsum(chances))

    def shift(net):
        peaks, low, high = net.resample("D").max().to_numpy(), -5000.0, 5000.0
        while high - low > 1e-6:
            middle = (low + high) / 2
            safe = below[np.ceil(peaks + middle).astype(int).clip(0, len(chances))].sum() <= 0.1
            low, high = (middle, high) if safe else (low, middle)
        return low

    return shift(load - output) - shift(load)


def test_the_system_is_accredited(folder):
    units, load, output = tables_of(folder)
    found, wind = as_json("accredit", folder, "--planning-year", 2021), units.resource[units.type == "wind"]
    credits = {each["resource"]: each for each in found["credits"]}
    assert len(credits) == len(units) == 154 and not found["provisional"]
    assert found["wind"]["years"][0]["elcc_mw"] == approx(plain_elcc(units, load, output[wind].sum(axis=1)), abs=1e-4)
    assert sum(credits[name]["ucap_mw"] for name in wind) == approx(found["wind"]["elcc_mw"])
    assert credits["121_NUCLEAR_1"]["zrc"] == 400 * (1 - 0.12)
    summer = output[output.index.month.isin([6, 7, 8]) & output.index.hour.isin([14, 15, 16])]
    assert credits["320_PV_1"]["ucap_mw"] == approx(summer["320_PV_1"].mean())
    assert credits["122_HYDRO_1"]["ucap_mw"] == approx(summer["122_HYDRO_1"].median())


def test_every_method_runs_and_the_manuals_table_is_its_output(folder):
    found = as_json("compare", folder, "--planning-year", 2021)
    assert {each["method"] for each in found["ratings"] if each["mw"]} == {each["method"] for each in found["methods"]}
    printed = firmwatt("compare", folder, "--planning-year", 2021).out.splitlines()
    manual = (Path(__file__).parents[2] / "docs" / "comparisons.md").read_text()
    shown = manual.partition("```text\n")[2].partition("```")[0].splitlines()
    assert len(shown) > 20 and set(shown) <= set(printed)
