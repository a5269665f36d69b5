"""An owner's live system, under the seasonal rules."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.e2e.test_api import operations, strictly, success
from tests.support.folders import as_json, firmwatt, write
from tests.support.live import Api, Listener, Live, by_season, eventually
from tests.support.market import new_key
from tests.support.seasons import RATIO_OF_ONE, SEASONS, TIGHT, UNIT, YEAR, available, posted, series

WALK_THROUGH = (Path(__file__).parents[2] / "docs" / "walk-through.md").read_text()


def test_the_walk_through_runs_and_prints_what_it_says(tmp_path):
    environment, printed = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}, ""
    blocks = re.findall(r"```(sh|text)\n(.*?)```", WALK_THROUGH, re.DOTALL)
    assert len(blocks) > 12
    with ExitStack() as running:
        for kind, block in blocks:
            if kind == "text":
                assert [line for line in block.splitlines() if line not in printed] == [], printed
            elif block.startswith("firmwatt up --config "):  # on a free port, which the later commands are given
                live = running.enter_context(Live(tmp_path / "data", tmp_path / block.split()[-1]))
                environment |= {"FIRMWATT_URL": live.url, "no_proxy": "127.0.0.1"}
            else:
                script = block.replace("http://127.0.0.1:8000", "$FIRMWATT_URL")
                done = subprocess.run(
                    ["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
                )
                assert done.returncode == 0, done.stderr
                printed = done.stdout


def test_a_live_year_turns_seasonal_follows_corrections_and_survives_a_restart(tmp_path):
    config, data = write(tmp_path, "") / "firmwatt.toml", tmp_path / "data"
    operator = new_key(data, "desk", "operator")
    with Live(data, config, key=operator) as live:
        live.send(resources=UNIT, availability=available(), ra_hours=posted(), market_parameters=RATIO_OF_ONE)
        assert live.credits()["U"]["season"] == "annual"

    write(tmp_path, SEASONS)
    with Live(data, config, key=operator) as live, Listener(live, "0") as listener:
        eventually(lambda: len(listener.events) >= 6 and live.quiet())
        ended = [each["season"] for name, each in listener.events if name == "credit" and each["withdrawn"]]
        first = live.get("/v1/credits")["credits"]
        assert (ended, [each["season"] for each in first]) == (["annual"], ["summer", "fall", "winter", "spring"])

    with Live(data, config, key=operator) as live:  # from saved state, whose keys come back as plain tuples
        eventually(live.quiet)
        assert live.get("/v1/credits")["credits"] == first
        acme = Api(live.url, new_key(data, "acme", "participant", "--participant", "ACME"))
        assert acme.post("official_credits", "resource,planning_year,zrc\nU,2021,999\n").status_code == 403
        assert acme.post("exemptions", "resource,start,end,tier\nU,2020-01-01,2020-02-01,2\n").status_code == 403
        wrong = acme.send(availability=series(TIGHT[:13], U=0))
        (winter,) = acme.get("/v1/credits", season="winter")["credits"]
        assert (winter["zrc"], winter["revision"]) == (84, 2)

        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("FIRMWATT_API_KEY", operator)
            assert as_json("freeze", *YEAR, "--url", live.url)["frozen"] == 4
            assert (
                "no credits for planning year 2030"
                in firmwatt("freeze", "--planning-year", 2030, "--url", live.url).err
            )
        exported = as_json("accredit", acme.export(tmp_path / "export"), *YEAR)["credits"]
        assert by_season(exported) == by_season(live.get("/v1/credits")["credits"])
        assert [each["zrc_difference"] for each in exported] == [0] * 4

        acme.settled(acme.withdraw(wrong["id"]))
        detail = live.get("/v1/credits/U", season="winter")
        assert (detail["zrc"], detail["zrc_difference"], len(detail["history"])) == (100, 16, 3)
        assert live.http.get("/v1/credits/U", params={"season": "annual"}).status_code == 404
        document = live.get("/openapi.json")
        for path in ("/v1/credits", "/v1/credits/{resource}", "/v1/ra-hours", "/v1/overview", "/v1/elcc"):
            schema = success(operations(document)["get", path])["content"]["application/json"]["schema"]
            strictly(document, schema).validate(live.get(path.format(resource="U"), season="winter"))
