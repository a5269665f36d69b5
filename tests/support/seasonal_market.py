"""The small market with a seasonal fleet: its credits rest on hourly availability, and each season has an auction."""

from tests.support import seasons, small_market
from tests.support.folders import as_json

SETTINGS = f"""
planning_years = [2021]
prm = 0.1
{seasons.SEASONS}
[must_offer]
clock = "manual"
[gateway]
requests_per_second = 100000
"""
NOW = "2021-03-01T09:00:00-05:00"
SEASONS = ("summer", "fall", "winter", "spring")
ENTRY = "entry,time,kind,participant,resource,zrc,counterparty,confirmed,planning_year,season"
OFFER = "resource,zone,price,mw,participant,planning_year,season"

# In each season the credits are 100, 200, 50 and 300, and the PRMRs come to 440.
FLEET = small_market.TABLES | {
    "resources": """
        resource,type,rmax_mw,xeford,participant,zone,region,unit_class
        A1,thermal,100,0.1,ACME,N,North,gas
        B1,thermal,200,0.1,BOLT,N,North,gas
        B2,thermal,50,0.1,BOLT,N,North,gas
        C1,thermal,300,0.1,COAL,S,North,gas
    """,
    "availability": seasons.series(A1=100, B1=200, B2=50, C1=300),
    "ra_hours": seasons.posted(),
    "market_parameters": seasons.RATIO_OF_ONE,
    "zrc_offers": f"{OFFER}\nA1,N,0,60,ACME,2021,\nB1,N,20,190,BOLT,2021,\nC1,S,10,270,COAL,2021,\n",
}


def open_market(api):
    api.set_clock(NOW)
    api.send(**FLEET)


def reports(api):
    return {"auction": api.get("/v1/auction"), "position": api.get("/v1/positions")}


def reports_of(folder):
    """What `reports` gives, from one-shot runs."""
    return {command: as_json(command, folder, "--planning-year", 2021) for command in ("auction", "position")}


def commit(api, season, key=None):
    headers = {"Idempotency-Key": key} if key else {}
    return api.http.post("/v1/auction/commit", params={"planning_year": 2021, "season": season}, headers=headers)
