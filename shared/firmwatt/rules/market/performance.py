"""How a load-modifying resource (LMR) answered its calls, and what a shortfall costs (BPM 4.2.7, 6.4)."""

from firmwatt.rules.market.amounts import EPSILON_MW
from firmwatt.rules.registration import Registration

LEAST_TESTED_SHARE = 0.5


def is_untested(row: Registration) -> bool:
    """Whether a demand resource is flagged so, or its test showed under half of its registered MW (BPM 4.2.9.8)."""
    failed_test = row.test_mw is not None and row.test_mw < LEAST_TESTED_SHARE * row.rmax_mw - EPSILON_MW
    return row.type == "demand" and (row.untested or failed_test)
