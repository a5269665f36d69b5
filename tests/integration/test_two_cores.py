"""The one-shot commands share a large stage between two processes, and give what one would."""

import os
import signal
import time

import psutil
import pytest

from firmwatt.runtime import once
from firmwatt.runtime.forking import has_second_core, side_by_side
from tests.support.folders import firmwatt

pytestmark = pytest.mark.skipif(not has_second_core(), reason="it needs Linux and two cores")


def test_the_second_piece_is_done_in_another_process_which_is_gone_afterwards():
    here, there = side_by_side(os.getpid, os.getpid)
    assert here == os.getpid() != there and not psutil.pid_exists(there)


def test_work_whose_process_is_killed_is_done_again_here():
    parent = os.getpid()

    def work():
        return "here" if os.getpid() == parent else os.kill(os.getpid(), signal.SIGKILL)

    assert side_by_side(lambda: 1, work) == (1, "here")


def test_work_is_done_here_if_there_is_no_memory_for_a_fork(monkeypatch):
    def refuse():
        raise OSError(12, "Cannot allocate memory")

    monkeypatch.setattr(os, "fork", refuse)
    assert side_by_side(os.getpid, os.getpid) == (os.getpid(), os.getpid())


def test_an_error_in_either_piece_is_raised_here_and_leaves_no_process():
    before = psutil.Process().children()
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda: 1, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda: 1 / 0, lambda: time.sleep(600))
    assert psutil.Process().children() == before


def test_a_command_prints_the_same_whether_or_not_its_stages_are_shared(sample, monkeypatch):
    commands = [
        ("accredit", sample, "--planning-year", 2026, "--json"),
        ("compliance", sample, "--from", "2026-07-14", "--to", "2026-07-16", "--json"),
    ]
    alone, forks, fork = [firmwatt(*command) for command in commands], [], os.fork
    monkeypatch.setattr(once, "SHARED_FROM_EVENTS", 0)
    monkeypatch.setattr(os, "fork", lambda: forks.append(1) or fork())
    assert [firmwatt(*command) for command in commands] == alone
    assert forks and [each.status for each in alone] == [0, 1]
