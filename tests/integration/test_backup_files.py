"""What backup and restore refuse, and that a refusal leaves nothing behind."""

import errno
import json
import random
import zipfile
from contextlib import closing

import pytest

from firmwatt.runtime.disk import DiskLog
from firmwatt.runtime.log import Message
from firmwatt_cli.local import datadir
from tests.support.folders import firmwatt
from tests.support.market import new_key


@pytest.fixture
def data(tmp_path):
    with datadir.locked(folder := tmp_path / "data", "embedded"), closing(DiskLog(folder / datadir.LOG_FILE)) as log:
        log.append([Message("credits/0", b"A", random.Random(n).randbytes(100)) for n in range(300)])
    new_key(folder, "desk", "operator")
    return folder


@pytest.fixture
def backup(data):
    assert firmwatt("backup", data.with_name("b.zip"), "--data-dir", data).status == 0
    return data.with_name("b.zip")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def refusal(beside, *arguments):
    before = sorted(beside.parent.iterdir())
    ran = firmwatt(*arguments)
    assert ran.status == 2 and sorted(beside.parent.iterdir()) == before
    return ran.err


def rewritten(backup, without=None, **manifest):
    with zipfile.ZipFile(backup) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name != without}
    if manifest:
        files["backup.json"] = json.dumps(json.loads(files["backup.json"]) | manifest)
    with zipfile.ZipFile(backup, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def test_a_backup_and_what_it_restores_are_private(data, backup):
    (restored := data.with_name("empty")).mkdir()
    assert firmwatt("restore", backup, "--data-dir", restored).status == 0
    assert sorted(contents(restored)) == ["format.json", "keys.json", "log.sqlite"]
    assert {path.stat().st_mode & 0o077 for path in (backup, restored, *restored.iterdir())} == {0}


def test_a_key_file_kept_elsewhere_is_carried(data, monkeypatch):
    monkeypatch.setenv("FIRMWATT_KEYS", str(keys := (data / "keys.json").rename(data.with_name("elsewhere.json"))))
    assert firmwatt("backup", file := data.with_name("b.zip"), "--data-dir", data).status == 0
    assert "FIRMWATT_KEYS is set" in firmwatt("restore", file, "--data-dir", restored := data.with_name("new")).err
    assert (restored / "keys.json").read_text() == keys.read_text()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file.write_bytes(file.read_bytes()[:-30]), "cut short"),
        (lambda file: file.write_bytes(b""), "not a Firmwatt backup"),
        (lambda file: rewritten(file, without="backup.json"), "not a Firmwatt backup"),
        (lambda file: rewritten(file, without="keys.json"), "keys.json"),
        (lambda file: rewritten(file, format=2), "newer Firmwatt"),
        (lambda file: rewritten(file, folder_format=99), "newer Firmwatt"),
        (lambda file: file.unlink(), "No such file"),
    ],
)
def test_a_bad_backup_is_refused(backup, spoil, cause):
    spoil(backup)
    assert cause in refusal(backup, "restore", backup, "--data-dir", backup.with_name("new"))


def test_no_changed_byte_is_restored(backup):
    assert firmwatt("restore", backup, "--data-dir", good := backup.with_name("good")).status == 0
    whole, statuses = backup.read_bytes(), set()
    for at in (*range(0, len(whole) - 300, 701), *range(len(whole) - 300, len(whole), 3)):  # the index comes last
        backup.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        statuses.add(status := firmwatt("restore", backup, "--data-dir", new := backup.with_name(f"{at}")).status)
        assert (status, new.exists()) == (2, False) or contents(new) == contents(good)
    assert 2 in statuses


def test_nothing_is_replaced(data, backup):
    before = contents(data.parent)
    assert "is not empty" in refusal(data, "restore", backup, "--data-dir", data)
    assert "is not empty" in refusal(data, "restore", backup, "--data-dir", backup)
    assert "exists" in refusal(data, "backup", backup, "--data-dir", data)
    assert "would be lost" in refusal(data, "backup", data / "b.zip", "--data-dir", data)
    assert "no folder" in refusal(data, "backup", data.with_name("typo") / "b.zip", "--data-dir", data)
    assert contents(data.parent) == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: (data / "format.json").unlink(), "not a data folder"),
        (lambda data: datadir.stamp(data, "embedded", 99), "newer Firmwatt"),
        (lambda data: datadir.stamp(data, "kafka"), "back up its topics"),
        (lambda data: (data / "keys.json").write_text("{"), "key file"),
        (lambda data: (data / "log.sqlite").unlink(), "log.sqlite cannot be copied"),
        (lambda data: (data / "log.sqlite").write_bytes(b""), "log.sqlite cannot be copied"),
        (lambda data: (log := data / "log.sqlite").write_bytes(log.read_bytes()[:-4096] + bytes(4096)), "log.sqlite"),
    ],
)
def test_a_bad_folder_is_not_backed_up(data, spoil, cause):
    spoil(data)
    assert cause in refusal(data, "backup", data.with_name("b.zip"), "--data-dir", data)


def test_a_full_disk_leaves_nothing_half_written(data, backup, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert "No space left" in refusal(data, "backup", data.with_name("other.zip"), "--data-dir", data)
    assert "No space left" in refusal(data, "restore", backup, "--data-dir", data.with_name("new"))


def test_a_folder_of_the_first_format_is_copied_only_when_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(datadir, "LOCK_SECONDS", 0)
    (log := (data := tmp_path / "data") / "valkey" / "appendonlydir" / "a.aof").parent.mkdir(parents=True)
    log.write_text("the log")
    with datadir.locked(data, "embedded"):
        assert "stop the Firmwatt in" in refusal(data, "backup", tmp_path / "b.zip", "--data-dir", data)
    assert firmwatt("backup", tmp_path / "b.zip", "--data-dir", data).status == 0
    assert firmwatt("restore", tmp_path / "b.zip", "--data-dir", new := tmp_path / "new").status == 0
    assert (new / log.relative_to(data)).read_text() == "the log" and datadir.format_of(new) == 1
