"""A scenario in its short forms: what is added, uprated, retired or taken out, and the prices to try.

The commands, the Python API and the gateway all take this model. `scenario_events` turns it into submitted events.
"""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, ValidationError, model_validator

from firmwatt.errors import InputError, Problem
from firmwatt.records import ResourceType
from firmwatt_engine.arguments import as_day

MAX_CHANGES = 50  # of each kind
MAX_PRICES = 10
MAX_MW = 1_000_000
MAX_OUTAGE_DAYS = 1096


def _day(given: date | str) -> str:
    return as_day(given)


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
Day = Annotated[str, BeforeValidator(_day), Field(json_schema_extra={"format": "date"})]
Megawatts = Annotated[float, Field(gt=0, le=MAX_MW)]
Price = Annotated[float, Field(ge=0, le=100_000)]


class _Form(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Addition(_Form):
    """A plant to add. It performs `like` a named plant, or else like its class."""

    resource: Name = Field(description="A name that no resource has yet.")
    mw: Megawatts = Field(description="Its size (RMax), in MW. It is taken to be fully deliverable.")
    like: Name | None = Field(default=None, description="A registered plant whose readings and GADS it takes, scaled.")
    type: ResourceType | None = Field(default=None, description="Its type, if it is not like a named plant.")
    unit_class: Name | None = Field(
        default=None, description="The class whose figures it takes; by default, its type's."
    )
    hours: float | None = Field(
        default=None, gt=0, le=1000, description="For storage, how long it can run at its size."
    )
    xeford: float | None = Field(default=None, ge=0, le=1, description="Its forced outage rate while it has no GADS.")
    site: Name | None = Field(default=None, description="The site whose interconnection it shares.")
    beside: Name | None = Field(
        default=None, description="A plant whose site it shares. One with no site is given one."
    )
    site_limit_mw: Megawatts | None = Field(
        default=None, description="The site's limit, in MW; by default, the one it has."
    )
    in_service: Day | None = Field(default=None, description="Its first day. With none, a copy was always there.")
    participant: Name | None = Field(
        default=None, description="By default, that of the plant it is like, or the only one."
    )
    zone: Name | None = Field(
        default=None, description="By default, that of the plant it is like, or its owner's only one."
    )
    region: Name | None = Field(default=None, description="By default, as for the zone.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.like is None and self.type is None and self.unit_class is None:
            raise ValueError("say how it performs: give `like` and a plant's name, or a `type` or `unit_class`")
        if self.like is not None and self.type is not None:
            raise ValueError("it takes the type of the plant that it is like, so give `like` or `type`, not both")
        if self.site is not None and self.beside is not None:
            raise ValueError("give `site` or `beside`, not both")
        return self


class Uprate(_Form):
    """A change in a unit's capability, and in its interconnection with it."""

    resource: Name = Field(description="A registered resource.")
    to_mw: Megawatts | None = Field(default=None, description="Its new capability: its GVTC, or else its RMax, in MW.")
    by_mw: float | None = Field(default=None, ge=-MAX_MW, le=MAX_MW, description="The MW gained; negative for a loss.")
    start: Day | None = Field(
        default=None, description="The first day; by default, that of the first planning year asked."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.to_mw is None) == (self.by_mw is None):
            raise ValueError("give one of `to_mw` and `by_mw`")
        return self


class Retirement(_Form):
    """A resource that leaves service."""

    resource: Name = Field(description="A registered resource.")
    on: Day | None = Field(
        default=None, description="Its first day out of service; by default, before the first year asked."
    )


class Outage(_Form):
    """A planned outage, past or to come."""

    resource: Name = Field(description="A registered resource.")
    start: Day = Field(description="Its first day. It starts at 00:00.")
    days: int = Field(ge=1, le=MAX_OUTAGE_DAYS, description="Its length.")
    mw: Megawatts | None = Field(default=None, description="How much is out, in MW; by default, all of it.")
    exemption_tier: int | None = Field(
        default=None, ge=1, le=2, description="The tier of its exemption, if it has one."
    )


class Scenario(_Form):
    """Changes to try, all together."""

    add: list[Addition] = Field(default=[], max_length=MAX_CHANGES, description="Plants to add.")
    uprate: list[Uprate] = Field(default=[], max_length=MAX_CHANGES, description="Units to uprate.")
    retire: list[Retirement] = Field(default=[], max_length=MAX_CHANGES, description="Resources to retire.")
    outages: list[Outage] = Field(default=[], max_length=MAX_CHANGES, description="Planned outages to take.")
    prices: list[Price] = Field(default=[], max_length=MAX_PRICES, description="Further prices to try, in $/MW-day.")


def as_scenario(given: Mapping[str, Any]) -> Scenario:
    """Returns the scenario with these fields. Raises InputError, which names each form and field at fault."""
    try:
        return Scenario.model_validate(given)
    except ValidationError as error:
        raise InputError(Problem(_explain(each, given)) for each in error.errors()) from None


def _explain(error: Mapping[str, Any], given: Mapping[str, Any]) -> str:
    """Returns a message for one of pydantic's errors, such as "add SOLAR_2, mw: field required"."""
    kind, *within = error["loc"]
    where, why = kind, error["msg"].removeprefix("Value error, ")
    if within:
        form = given[kind][within[0]]
        name = form.get("resource") if isinstance(form, Mapping) else None
        where = ", ".join([f"{kind} {name or f'number {within[0] + 1}'}", *map(str, within[1:])])
    if error["type"] == "extra_forbidden":
        model = get_args(Scenario.model_fields[kind].annotation)[0] if within else Scenario
        why = f"there is no such field; the fields are {', '.join(model.model_fields)}"
    return f"{where}: {why[0].lower()}{why[1:]}"
