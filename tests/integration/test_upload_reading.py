"""An upload is read in a child process unless it is a little text, and whatever ends the child is a refusal."""

import asyncio
import gzip
import os
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from firmwatt.errors import InputError
from firmwatt.settings import Source
from firmwatt_gateway.submissions import confinement, upload_reading
from firmwatt_gateway.submissions.confinement import JobEndedError, run_confined
from firmwatt_gateway.submissions.upload_reading import read_if_small, read_in_child
from tests.support.folders import EST
from tests.support.workbooks import by_xlwt

LOAD = b"interval_start,mw\n2020-07-01 00:00,1\n"
ZRC_OFFERS = b"resource,zone,mw,price\nA,1,5,10\n"


def sources(table):
    return [Source(path="in", table=table)]


@pytest.mark.parametrize(
    ("job", "seconds", "cause"),
    [
        (os.abort, 60, r"crashed \(Abort"),
        (partial(signal.raise_signal, signal.SIGSEGV), 60, r"crashed \(Segmentation"),
        (partial(int, "x"), 60, "the gateway's log has the error"),
        (partial(os.urandom, 600_000_000), 60, "needed more than 400 MB"),
        (partial(time.sleep, 100), 1, "took more than 1 s"),
    ],
)
def test_the_end_of_a_job_is_explained(job, seconds, cause):
    with pytest.raises(JobEndedError, match=cause):
        run_confined(job, 400_000_000, seconds)


def test_where_the_system_enforces_no_limit_the_child_watches_itself():
    script = "from firmwatt_gateway.submissions.confinement import _watch_memory; _watch_memory(1000)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == confinement.OUT_OF_MEMORY


@pytest.mark.parametrize(("table", "data"), [("load", LOAD), ("zrc_offers", ZRC_OFFERS), ("load", LOAD + b"x,1\n")])
def test_the_child_gives_what_the_gateway_would(table, data):
    here, there = read_if_small(data, sources(table), EST), asyncio.run(read_in_child(data, sources(table), EST))
    assert (there.events, there.files) == (here.events, here.files) and bool(here.events) != bool(here.errors)
    if table == "zrc_offers":
        assert there.problem_at(table, "A", there.events[0].record["rows"][0], "mw", "is too much").row == 2


@pytest.mark.parametrize(
    "data",
    [gzip.compress(LOAD), by_xlwt([["mw"]]), b"PAR1", LOAD * 10_000, b"a," * 100 + b"\n" * 50_000],
    ids=["gzip", "xls", "Parquet", "long", "expanding"],
)
def test_only_a_little_text_is_read_in_the_gateway(data):
    assert read_if_small(data, sources("load"), EST) is None


def test_a_file_that_ends_its_reader_is_refused_and_the_advice_works(monkeypatch):
    monkeypatch.setattr(upload_reading, "LEAST_MEMORY_BYTES", 250_000_000)
    blank = gzip.compress(LOAD + b"a,b\n" * 1_500_000)
    try:
        problems = asyncio.run(read_in_child(blank, sources("load"), EST)).errors
    except InputError as error:
        problems = error.problems
    assert [(each.file, "memory" in each.message) for each in problems] == [("in", True)]
    assert len(asyncio.run(read_in_child(gzip.compress(LOAD), sources("load"), EST)).accepted().events) == 1
