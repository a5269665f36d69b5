"""The route that moves a manual clock, or confirms that the machine's clock is right."""

from fastapi import APIRouter, HTTPException
from pydantic import AwareDatetime, BaseModel, ConfigDict

from firmwatt.errors import InputError, Problem
from firmwatt.events.schemas import iso_time
from firmwatt.reports.bodies import Receipt
from firmwatt.runtime.log import now_ms
from firmwatt.tables.validation import time_fault
from firmwatt_gateway.access.callers import allow
from firmwatt_gateway.gateway import Gateway, TheCaller, TheGateway
from firmwatt_gateway.submissions.receipts import Attempt, new_receipt, track

router = APIRouter(tags=["Must-offer"])
CONFIRMED_WITHIN_MS = 15 * 60_000


class Time(BaseModel):
    model_config = ConfigDict(extra="forbid")
    now: AwareDatetime


@router.post("/v1/clock", dependencies=[allow("operator")], status_code=202)
def set_clock(body: Time, gateway: TheGateway, caller: TheCaller) -> Receipt:
    """Moves time forward, for replays and rehearsals, if the settings have `clock = "manual"`.

    Otherwise it confirms a jump of the machine's clock, which `now` must agree with to 15 minutes.
    """
    clock, now = gateway.clock, round(body.now.timestamp() * 1000)
    if fault := time_fault(now):
        raise InputError([Problem(fault, column="now")])
    if not clock.is_manual:
        _confirm(gateway, now)
        return track(gateway, new_receipt(Attempt(caller, clock.now())), [])
    if now < clock.latest_tick()["now"]:
        raise HTTPException(409, "the clock only moves forward")
    receipt = track(gateway, new_receipt(Attempt(caller, now)), [tick := clock.tick_at(now)])
    clock.note({"now": now, "times_set_back": tick.record["times_set_back"]})
    return receipt


def _confirm(gateway: Gateway, now: int) -> None:
    if not gateway.clock.warning():
        how = 'to move it by hand, set clock = "manual" under [must_offer]'
        raise HTTPException(409, f"the clock follows the wall, and has no jump to confirm; {how}")
    if abs(now - now_ms()) > CONFIRMED_WITHIN_MS:
        said, machine = (iso_time(each, gateway.timezone)[:16] for each in (now, now_ms()))
        raise HTTPException(409, f"the machine's clock says {machine}, not {said}; if it is wrong, mend it")
    gateway.clock.confirm()
