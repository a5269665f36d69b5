"""No upload ends the gateway."""

import gzip
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil

from tests.support.live import Live, eventually
from tests.support.workbooks import by_xlsxwriter

UNITS = [["resource", "type", "rmax_mw"], ["A", "wind", 5]]


def reader_of(live):
    for process in live.family():
        with suppress(psutil.Error):
            if "confinement" in " ".join(process.cmdline()):
                return process


def test_a_costly_file_and_a_readers_death_are_refusals_and_the_gateway_goes_on(tmp_path):
    with Live(tmp_path / "data") as live, ThreadPoolExecutor(1) as pool:
        reply = live.preview("resources", by_xlsxwriter([*UNITS, *[["x" * 32_000] * 3] * 2000]))
        assert reply.status_code == 422 and "for a file of its size" in reply.text

        slow = pool.submit(live.post, "load", gzip.compress(b"interval_start,mw\n" + b"a,b\n" * 1_000_000))
        eventually(lambda: reader_of(live)).kill()
        assert slow.result().status_code == 422 and "the reader crashed" in slow.result().text

        assert live.settled(live.post("resources", by_xlsxwriter(UNITS)))["processed"]
