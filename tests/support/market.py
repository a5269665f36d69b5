"""A small live market with a manual clock, an operator and two participants."""

from contextlib import contextmanager

from tests.support.folders import firmwatt, small_system, write
from tests.support.live import Api, Live

SETTINGS = 'planning_years = [2021]\n[must_offer]\nclock = "manual"\n[gateway]\nrequests_per_second = 100000\n'


def new_key(data_dir, name, role, *more):
    return firmwatt("keys", "create", name, "--role", role, "--data-dir", data_dir, *more).out.strip()


@contextmanager
def market(folder, kafka=False):
    """The operator's view, at 06:00 on 14 July 2021. `acme` and `bolt` are the participants'."""
    config, data = write(folder, SETTINGS) / "firmwatt.toml", folder / "data"
    with Live(data, config, kafka, key=new_key(data, "desk", "operator")) as live:
        live.acme, live.bolt = (
            Api(live.url, new_key(data, name.lower(), "participant", "--participant", name))
            for name in ("ACME", "BOLT")
        )
        live.set_clock("2021-07-14T06:00:00-05:00")
        live.send(**small_system())
        yield live
