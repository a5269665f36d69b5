"""The arithmetic of capacity accreditation, for scripts and notebooks.

The names below are the public Python API. Power is in MW; rates and credits are fractions.
"""

from firmwatt.rules.allocation import allocate, k_factor, pk_metric
from firmwatt.rules.capacity import net_corrected_gvtc, performance_payment, zrc
from firmwatt.rules.frames import adequacy, elcc, outage_rates, peak_hours
from firmwatt.rules.loss_of_load import Adequacy, OutageTable
from firmwatt.rules.outage_rate import Totals, eford, fleet_xeford

__all__ = [
    "Adequacy",
    "OutageTable",
    "Totals",
    "adequacy",
    "allocate",
    "eford",
    "elcc",
    "fleet_xeford",
    "k_factor",
    "net_corrected_gvtc",
    "outage_rates",
    "peak_hours",
    "performance_payment",
    "pk_metric",
    "zrc",
]
