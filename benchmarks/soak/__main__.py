"""Measures whether cost grows with age, as a Markdown table: python -m benchmarks.soak [PART ...]"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import table
from benchmarks.soak import traffic
from benchmarks.soak.run import soak

TRAFFIC = {"owner": traffic.owner, "market": traffic.market}
RUNNERS = ("embedded", "kafka")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"only these of {', '.join([*TRAFFIC, *RUNNERS])}")
    parser.add_argument("--days", type=int, help="in place of the owner's 365 and the market's 90")
    args = parser.parse_args()
    if unknown := set(args.parts) - {*TRAFFIC, *RUNNERS}:
        parser.error(f"there is no part {unknown.pop()}")
    with table():
        for kind in [each for each in TRAFFIC if each in args.parts] or TRAFFIC:
            for name in [each for each in RUNNERS if each in args.parts] or RUNNERS:
                with tempfile.TemporaryDirectory(prefix="firmwatt-soak-") as scratch:
                    sent = TRAFFIC[kind](Path(scratch, "first"))
                    sent.days = args.days or sent.days
                    soak(sent, name, Path(scratch))


main()
