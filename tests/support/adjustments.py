"""Credits for 2021 from a few small tables, through the services in memory."""

from firmwatt.events import topics
from firmwatt.runtime.memory import InMemory
from firmwatt.settings import Settings
from firmwatt_engine.pipeline import CREDIT_PATH
from tests.support.folders import events

TEST_COLUMNS = "resource,unit_type,start,end,gross_mw,submitted"


def running(years=(2021,), **settings):
    return InMemory(CREDIT_PATH, Settings(planning_years=years, **settings))


def events_of(**tables):
    return [event for name, table in tables.items() for event in events(name, table)]


def accredit(settings=None, **tables):
    """By resource, or in any other term than the year 2021, by resource and its year or season."""
    system = running(**settings or {})
    system.feed(events_of(**tables))
    return {_name(credit): credit for credit in system.results(topics.CREDITS)}


def _name(credit):
    when = credit["planning_year"] if credit["season"] == "annual" else credit["season"]
    return credit["resource"] if when == 2021 else (credit["resource"], when)


def zrcs(credits):
    return {name: credit["zrc"] for name, credit in credits.items()}


def step(credit, name):
    """The one whose name starts so."""
    (found,) = [each for each in credit["steps"] if each["name"].startswith(name)]
    return found


def doubts(credit):
    return " ".join(each["message"] for each in credit["findings"] if each["kind"] == "accreditation")


def gads_months(resource, first=(2017, 9), count=36):
    """Of a unit that is always in service."""
    months = [divmod(first[0] * 12 + first[1] - 1 + n, 12) for n in range(count)]
    head = "resource,year,month,ndc_mw,service_hours,reserve_shutdown_hours,attempted_starts,actual_starts\n"
    return head + "".join(f"{resource},{year},{month + 1},100,600,0,1,1\n" for year, month in months)
