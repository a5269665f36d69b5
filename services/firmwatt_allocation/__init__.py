"""Allocation: what each intermittent resource earns from its own history, and its share of the wind fleet's credit."""

from collections import defaultdict

from firmwatt.events import topics
from firmwatt.events.schemas import Record
from firmwatt.events.topics import Event
from firmwatt.rules.allocation import history_years
from firmwatt.rules.calendar import HOUR_MS
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.runtime.holdings import Registry
from firmwatt.runtime.service import Handler, Outbox, Service
from firmwatt.runtime.state import State
from firmwatt.settings import Settings
from firmwatt_allocation.assess import Sharing, assess_summers, measure_wind
from firmwatt_allocation.samples import Sampler

BY_SUMMER_HOURS = tuple(kind for kind in INTERMITTENT if kind != "wind")


class Allocation(Handler):
    """Works in three stages, each redone only where the one before changed: a resource's samples for a year, its
    own measures for a planning year, and the sharing of the fleet credit.
    """

    def __init__(self, state: State, settings: Settings, partition: int) -> None:
        super().__init__(state, settings, partition)
        self._registry = Registry(state)
        self._sampler = Sampler(state, self.zone)
        self._unsampled: defaultdict[str, set[int]] = defaultdict(set)
        self._new_peaks: set[int] = set()
        self._registered: set[str] = set()
        self._new_years: set[int] = set()  # planning years whose wind years have changed
        self._new_credit: set[int] = set()

    def absorb(self, event: Event) -> None:
        topic, record = event
        if topic is topics.RESOURCES:
            was_intermittent = self._registry[record["resource"]].ever(*INTERMITTENT)
            self._registry.absorb(record)
            if was_intermittent or self._registry[record["resource"]].ever(*INTERMITTENT):
                self._registered.add(record["resource"])
        elif topic is topics.PEAK_HOURS:
            hours = sorted(hour["interval_end"] // HOUR_MS - 1 for hour in record["hours"])
            if hours != self.state["peaks"].get(record["year"]):
                self.state["peaks"][record["year"]] = hours
                self._new_peaks.add(record["year"])
        elif topic is topics.WIND_STUDIES:
            year = record["planning_year"]
            if record["withdrawn"] or _wind_years(self.state["studies"].get(year)) != _wind_years(record):
                self._new_years.add(year)
            self.state["studies"].keep(year, record)
            self._new_credit.add(year)
        elif (summer := self._sampler.absorb(topic.name, record)) is not None:
            self.state["summers"][summer] = True
            self._unsampled[record["resource"]].add(summer)

    def derive(self, out: Outbox) -> None:
        affected = self._registry if self._new_peaks or self._new_years else ()
        everyone = [name for name in affected if self._registry[name].ever(*INTERMITTENT)]
        for resource in everyone:
            self._unsampled[resource] |= self._new_peaks
        for resource in self._registered:
            self._unsampled[resource] |= {*self.state["summers"], *self.state["peaks"]}
        resampled = {name: self._resample(name, years, out) for name, years in sorted(self._unsampled.items())}
        for year in sorted({*self.state["studies"], *self._new_years}):
            stale = {name for name, years in resampled.items() if any(each < year for each in years)}
            self._assess(year, stale | self._registered | set(everyone if year in self._new_years else ()), out)
        for notes in (self._unsampled, self._new_peaks, self._registered, self._new_years, self._new_credit):
            notes.clear()

    def _resample(self, resource: str, years: set[int], out: Outbox) -> list[int]:
        """Returns the years whose samples changed."""
        history, changed = self._registry[resource], []
        wind, by_summer = history.ever("wind"), history.ever(*BY_SUMMER_HOURS)
        if not (wind or by_summer or resource in self._registered):
            return []
        for year in sorted(years):
            peaks = self.state["peaks"].get(year)
            sample = {
                "peak": self._sampler.peak_output(resource, history, peaks) if wind and peaks else [],
                "summer": self._sampler.summer_output(resource, history, year) if by_summer else None,
            }
            if sample != self.state[f"samples/{resource}"].get(year):
                self.state[f"samples/{resource}"][year] = sample
                changed.append(year)
            record = {"resource": resource, "year": year, "hours": sample["peak"]}
            (out.put if sample["peak"] else out.withdraw)(topics.PEAK_OUTPUT, record)
        return changed

    def _assess(self, year: int, stale: set[str], out: Outbox) -> None:
        study, nodes = self.state["studies"].get(year), self.state[f"nodes/{year}"]
        reshare = year in self._new_credit
        for resource in sorted(stale):
            node = self._wind_node(resource, study)
            reshare |= bool(node or resource in nodes)
            if node:
                nodes[resource] = node
            else:
                nodes.discard(resource)
            row = self._registry[resource].accredited(year) if study else None
            key = {"resource": resource, "planning_year": year}
            if row is None or row.type not in INTERMITTENT:
                out.withdraw(topics.ALLOCATIONS, key)
            elif row.type != "wind":
                years, samples = history_years(row, year), self.state[f"samples/{resource}"]
                summers = [samples[each]["summer"] for each in years if each in samples and samples[each]["summer"]]
                out.put(topics.ALLOCATIONS, {**key, **assess_summers(row, years, summers)})
        if reshare:
            self._share(year, study, out)

    def _wind_node(self, resource: str, study: Record | None) -> Record | None:
        history = self._registry[resource]
        if study is None or not history.ever("wind"):
            return None
        year, wind_years, samples = study["planning_year"], _wind_years(study), self.state[f"samples/{resource}"]
        hours = [hour for each in wind_years or () if each in samples for hour in samples[each]["peak"]]
        return measure_wind(history, year, max(wind_years or [year - 1]), hours, self.zone)

    def _share(self, year: int, study: Record | None, out: Outbox) -> None:
        nodes, sharing = self.state[f"nodes/{year}"], None
        if study and study["credit"] is not None:
            sharing = Sharing(study, nodes, self.settings.elcc.allocation == "larger_of")
            factors = {"k": sharing.k["pk_metric"], "k_without_curtailment": sharing.k.get("pk_metered")}
            out.put(topics.FLEET_ALLOCATIONS, {"planning_year": year, **factors})
        else:
            out.withdraw(topics.FLEET_ALLOCATIONS, {"planning_year": year})
        for resource, node in sorted(nodes.items()):
            if study and node["accredited"]:
                blocked = {"basis": "blocked", "reason": f"there is no fleet wind credit: {study['reason']}"}
                assessed = sharing.assess(node) if sharing else blocked
                out.put(topics.ALLOCATIONS, {"resource": resource, "planning_year": year, **assessed})


def _wind_years(study: Record | None) -> list[int] | None:
    return None if study is None else [year["year"] for year in study["years"]]


SERVICE = Service(
    name="allocation",
    reads=(topics.RESOURCES, topics.METER, topics.CURTAILMENT, topics.PEAK_HOURS, topics.WIND_STUDIES),
    writes=(topics.PEAK_OUTPUT, topics.FLEET_ALLOCATIONS, topics.ALLOCATIONS),
    handler=Allocation,
    partitioned=False,
    settings=("timezone", "elcc"),
    state_version=2,
    patience=2.0,
)
