"""Gathers what the group rules decide for each resource in one planning period."""

from dataclasses import dataclass, field

from firmwatt.events.topics import GROUPS
from firmwatt.records import FleetRate, GroupAssessed, SiteLimit
from firmwatt.rules.qualification.notes import Notes
from firmwatt.rules.registration import Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_ucap.crediting import Crediting, Grounds, by_ucap


@dataclass
class Member:
    """What the group rules have decided so far for one resource."""

    rate_notes: Notes = field(default_factory=Notes)
    limit_notes: Notes = field(default_factory=Notes)
    gads_since: int | None = None
    fleet: FleetRate | None = None
    most_convertible_mw: float | None = None
    as_lmr_mw: float = 0.0
    site: SiteLimit | None = None

    def limit_to(self, mw: float) -> None:
        self.most_convertible_mw = mw if self.most_convertible_mw is None else min(mw, self.most_convertible_mw)


class Members:
    """The group rules' results for one planning period, by resource.

    `rows` has the registrations that some rule may apply to, in order of name. Outage rates must be settled before
    `ucap_mw` is called, since it caches each UCAP.
    """

    def __init__(self, period: PlanningPeriod, rows: dict[str, Registration], crediting: Crediting) -> None:
        self.period, self.rows, self.crediting = period, rows, crediting
        self._members: dict[str, Member] = {}
        self._ucaps_mw: dict[str, float] = {}

    def __getitem__(self, resource: str) -> Member:
        return self._members.setdefault(resource, Member())

    def grounds(self, resource: str) -> Grounds | None:
        """Returns the grounds of the resource's UCAP, with what the group rules have decided so far."""
        return self.crediting.ucap_grounds(resource, self.period, self.assessed(resource))

    def ucap_mw(self, resource: str) -> float:
        if resource not in self._ucaps_mw:
            grounds = self.grounds(resource)
            credit = grounds and by_ucap(grounds)
            self._ucaps_mw[resource] = credit["ucap_mw"] if credit else 0.0
        return self._ucaps_mw[resource]

    def results(self) -> list[GroupAssessed]:
        return [self.assessed(resource) for resource in sorted(self._members)]

    def assessed(self, resource: str) -> GroupAssessed:
        member = self._members.get(resource) or Member()
        return GROUPS.whole(
            {
                "resource": resource,
                "planning_year": self.period.year,
                "season": self.period.season,
                "rate_steps": member.rate_notes.steps,
                "gads_since": member.gads_since,
                "fleet": member.fleet,
                "limit_steps": member.limit_notes.steps,
                "most_convertible_mw": member.most_convertible_mw,
                "as_lmr_mw": member.as_lmr_mw,
                "site": member.site,
                "assumptions": [*member.rate_notes.assumptions, *member.limit_notes.assumptions],
                "findings": [*member.rate_notes.findings, *member.limit_notes.findings],
            }
        )
