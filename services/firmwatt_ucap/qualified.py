"""Works out the MW that a resource qualifies for: its registration after tests, contracts, suspensions and deferral."""

from collections.abc import Sequence
from dataclasses import dataclass

from firmwatt.events import input_tables
from firmwatt.records import Deferral, GvtcTest, RestartedRate, Suspension
from firmwatt.rules.qualification import absences, contracts, deferrals, efficiency, load_modifying
from firmwatt.rules.qualification.gvtc import Tested, Testing
from firmwatt.rules.qualification.notes import Notes, day_at
from firmwatt.rules.registration import History, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.stages.facts import PerResource
from firmwatt.stages.handlers import Handler


@dataclass(frozen=True)
class Deferred:
    """The registrations behind a credit on a deferred ICAP: as already shown, and as its deferred test found."""

    shown: Registration
    tested: Registration | None
    completed: int | None


@dataclass(frozen=True)
class Qualified:
    """A resource's registration for one planning period, before and after the qualification rules.

    The resource is accredited on `row`. That is the same object as `registered`, unless a rule has set its MW.
    """

    resource: str
    period: PlanningPeriod
    registered: Registration
    row: Registration
    notes: Notes
    deferred: Deferred | None = None


class Qualifications:
    """Holds a handler's GVTC tests, suspensions and deferrals, and applies the qualification rules."""

    def __init__(self, handler: Handler) -> None:
        self._timezone = handler.timezone
        self._tests = PerResource[list[GvtcTest]](handler.state, "gvtc_tests")
        self._suspensions = PerResource[list[Suspension]](handler.state, "suspensions")
        self._deferrals = PerResource[list[Deferral]](handler.state, "deferrals")
        handler.on(input_tables.GVTC_TESTS.facts, lambda new: self._tests.put(new["resource"], new["rows"] or None))
        handler.on(
            input_tables.SUSPENSIONS.facts, lambda new: self._suspensions.put(new["resource"], new["rows"] or None)
        )
        handler.on(input_tables.DEFERRALS.facts, lambda new: self._deferrals.put(new["resource"], new["rows"] or None))

    def of(
        self,
        resource: str,
        period: PlanningPeriod,
        registered: Registration,
        history: History,
        restarts: Sequence[RestartedRate],
    ) -> Qualified:
        """Applies each qualification rule in turn to `registered`, and returns the result with its notes."""
        notes, suspensions = Notes(), self._suspensions.all().get(resource, ())
        row, has_passed, lack = Tested(registered)
        if (tests := self._tests.all().get(resource, ())) or suspensions or restarts:
            away = [absences.Absence("catastrophic outage", each["start"], each["end"]) for each in restarts]
            testing = Testing(row, history, [*away, *absences.returns(suspensions)], period, self._timezone, notes)
            row, has_passed, lack = testing.tested(tests)
        contracts.note_unused_terms(row, notes)
        if contracts.has_contract(row, "monthly"):
            row = contracts.lowest_month(row, history, period, notes)
        if suspensions:
            row = absences.after_suspensions(row, suspensions, period, self._timezone, notes)
        deferred = None
        if deferral := self._deferral(resource, period, registered, notes):
            is_new = (row.in_service or "") > day_at(deferral["notified"], self._timezone) and not has_passed
            row, deferred = self._defer(registered, row.rated_at(0.0) if is_new else row, deferral, notes)
        elif lack:
            notes.doubt(lack)
        load_modifying.note_misplaced_flag(row, notes)
        load_modifying.note_demand_test(row, notes)
        row = load_modifying.after_eligibility(row, notes)
        row = efficiency.after_years_and_report(row, period.year, notes)
        absences.note_retirement(row, history, period, notes)
        return Qualified(resource, period, registered, row, notes, deferred)

    def _deferral(self, resource: str, period: PlanningPeriod, row: Registration, notes: Notes) -> Deferral | None:
        given = self._deferrals.all().get(resource)
        if not given or absences.is_suspended_anew(self._suspensions.all().get(resource, ()), period, self._timezone):
            return None
        return deferrals.valid_deferral(row, given, period.year, self._timezone, notes)

    def _defer(
        self, registered: Registration, shown: Registration, deferral: Deferral, notes: Notes
    ) -> tuple[Registration, Deferred]:
        row = deferrals.deferred(registered, shown, deferral, self._timezone, notes)
        tested_mw = deferrals.tested_icap_mw(registered, deferral, notes)
        tested = None if tested_mw is None else deferrals.at_icap(registered, tested_mw)
        return row, Deferred(shown, tested, deferral["completed"])
