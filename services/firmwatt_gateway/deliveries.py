"""Routes for the receivers of alerts."""

from fastapi import APIRouter

from firmwatt.events.schemas import iso_time
from firmwatt.reports.bodies import Delivery, DeliveryList
from firmwatt_gateway.gateway import TheCaller, TheGateway, TheResults, require

router = APIRouter(tags=["Must-offer"])


@router.get("/v1/deliveries")
def deliveries(gateway: TheGateway, caller: TheCaller, results: TheResults) -> DeliveryList:
    """Each receiver of alerts: how many notices it has had, and whether it is failing."""
    require(caller, "operator", "subscriber")
    shown: list[Delivery] = []
    for receiver in gateway.settings.receiver:
        progress = results.delivery(receiver.name)
        since = progress["failing_since"]
        shown.append(
            {
                "receiver": receiver.name,
                "delivered": progress["delivered"],
                "failing_since": iso_time(since, results.zone) if since else None,
                "error": progress["error"],
            }
        )
    return {"deliveries": shown}
