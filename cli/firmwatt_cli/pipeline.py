"""The services, each after those that feed it."""

import firmwatt_allocation
import firmwatt_elcc
import firmwatt_ingestion
import firmwatt_must_offer
import firmwatt_outage_rates
import firmwatt_peak_hours
import firmwatt_ucap
from firmwatt.reports.views import VIEWS

INGESTION = firmwatt_ingestion.SERVICE
PEAK_HOURS = firmwatt_peak_hours.SERVICE
OUTAGE_RATES = firmwatt_outage_rates.SERVICE
MUST_OFFER = firmwatt_must_offer.SERVICE

CREDIT_PATH = (
    INGESTION,
    PEAK_HOURS,
    OUTAGE_RATES,
    firmwatt_elcc.SERVICE,
    firmwatt_allocation.SERVICE,
    firmwatt_ucap.SERVICE,
)
HANDLERS = (*CREDIT_PATH, MUST_OFFER)
PIPELINE = (*HANDLERS, VIEWS)
