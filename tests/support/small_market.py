"""A market of two zones for planning year 2021, small enough to work out by hand."""

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import PIPELINE
from tests.support.folders import as_json, events, firmwatt, write

SETTINGS = "prm = 0.1\n"
ENTRY = "entry,time,kind,participant,resource,zrc,counterparty,confirmed,load_zone,replaces,start,end\n"
TABLES = {
    # Their ZRCs are 90, 180, 45 and 270.
    "resources": """
        resource,type,rmax_mw,xeford,participant,zone
        A1,thermal,100,0.1,ACME,N
        B1,thermal,200,0.1,BOLT,N
        B2,thermal,50,0.1,BOLT,N
        C1,thermal,300,0.1,COAL,S
    """,
    "zones": "zone,south_share,cone,lcr_mw,cil_mw,cel_mw\nN,0,250,165,100,100\nS,1,200,55,100,100\n",
    "regional_limits": "south_to_north_mw,north_to_south_mw\n500,500\n",
    # Their PRMRs are 220, 110 and 110.
    "peak_forecasts": "lse,lba,zone,peak_mw\nACME,LN,N,200\nBOLT,LN,N,100\nDUNE,LS,S,100\n",
    "losses": "lba,loss_factor\nLN,0\nLS,0\n",
}
OFFERS = "resource,zone,price,mw\nA1,N,0,90\nB1,N,20,100\nB1,N,40,80\nC1,S,10,270\n"


def market(folder, settings=SETTINGS, **changed):
    tables = {name: table for name, table in {**TABLES, **changed}.items() if table is not None}
    return write(folder, settings, **tables)


def position(folder):
    return as_json("position", folder, "--planning-year", 2021)


def positions(folder):
    return {(each["lse"], each["zone"]): each for each in position(folder)["positions"]}


def auction(folder, *options):
    return as_json("auction", folder, "--planning-year", 2021, *options)


def error(command, folder, *options):
    ran = firmwatt(command, folder, "--planning-year", 2021, *options)
    assert (ran.status, ran.out) == (2, ""), ran.err
    return ran.err


class Live:
    """Every service, in memory, fed a table at a time."""

    def __init__(self, **changed):
        self.system = InMemory(PIPELINE, Settings(prm=0.1, planning_years=(2021,)))
        self.send(**{**TABLES, **changed})

    def send(self, **tables):
        return self.system.feed([event for name, table in tables.items() for event in events(name, table)])

    def positions(self):
        return {each["lse"]: each for each in self.system.results(topics.POSITIONS)}

    def alerts(self, kind):
        return [it for it in self.system.results(topics.ALERTS) if it["kind"] == kind and it["status"] != "resolved"]
