"""The stages, each after those that feed it."""

import firmwatt_allocation.stage
import firmwatt_elcc.stage
import firmwatt_ingestion.stage
import firmwatt_market.stage
import firmwatt_must_offer.stage
import firmwatt_outage_rates.stage
import firmwatt_peak_hours.stage
import firmwatt_resource_performance.stage
import firmwatt_ucap.groups.stage
import firmwatt_ucap.stage
from firmwatt.reports.views import VIEWS

INGESTION = firmwatt_ingestion.stage.STAGE
PEAK_HOURS = firmwatt_peak_hours.stage.STAGE
OUTPUT = firmwatt_resource_performance.stage.STAGE
OUTAGE_RATES = firmwatt_outage_rates.stage.STAGE
UCAP = firmwatt_ucap.stage.STAGE
MARKET = firmwatt_market.stage.STAGE
MUST_OFFER = firmwatt_must_offer.stage.STAGE

RISK_PATH = (INGESTION, PEAK_HOURS, OUTPUT, OUTAGE_RATES)  # what a study of lost load needs
CREDIT_PATH = (
    *RISK_PATH,
    firmwatt_elcc.stage.STAGE,
    firmwatt_allocation.stage.STAGE,
    firmwatt_ucap.groups.stage.STAGE,
    UCAP,
)
HANDLERS = (*CREDIT_PATH, MARKET, MUST_OFFER)
PIPELINE = (*HANDLERS, VIEWS)
