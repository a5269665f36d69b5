"""The code of each release, from git. Add a commit here whenever one is released."""

import io
import os
import subprocess
import tarfile
from dataclasses import dataclass
from pathlib import Path

from tests.support.needs import unavailable

FIRST_RELEASE = "f8379a4"
RELEASES = (FIRST_RELEASE, "5428d87")


@dataclass
class Release:
    folder: Path

    @property
    def environment(self):
        """In it, `firmwatt` is this release."""
        return {"PYTHONPATH": os.pathsep.join(str(self.folder / part) for part in ("shared", "services", "cli"))}


def unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        unavailable("UPGRADING WAS NOT TESTED: it needs the project's git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Release(folder)
