"""Reads a system from a .pras file, the HDF5 format of NREL's Probabilistic Resource Adequacy Suite (PRAS)."""

import os
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from firmwatt.errors import InputError, InvalidValueError, Problem
from firmwatt.rules.calendar import HOUR_MS, Floats
from firmwatt.simulation.model import Model, Notes, some_names
from firmwatt.simulation.system import (
    MOST_SERIES_VALUES,
    Failures,
    Interface,
    OutputKey,
    Site,
    Store,
    System,
    Tie,
    Unit,
    WeatherYear,
    check_size,
    varying,
)

VERSIONS = ("0.5", "0.6", "0.7", "0.8")
HOURS = {"sec": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0}
MEGA = {"k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_FAILING = ("failureprobability", "repairprobability")
_EFFICIENCIES = ("chargeefficiency", "dischargeefficiency", "carryoverefficiency")
_STORING = ("chargecapacity", "dischargecapacity", "energycapacity", *_EFFICIENCIES, *_FAILING)
GROUPS = {
    "regions": ("load",),
    "generators": ("capacity", *_FAILING),
    "storages": _STORING,
    "generatorstorages": (*_STORING, "inflow", "gridinjectioncapacity", "gridwithdrawalcapacity"),
    "interfaces": ("forwardcapacity", "backwardcapacity"),
    "lines": ("forwardcapacity", "backwardcapacity", *_FAILING),
}
Entity = dict[str, Any]  # its names, and each of its series


def read_pras(path: Path) -> Model:
    """Returns the system in a .pras file. Raises InputError if it has a fault, or holds what the model cannot."""
    try:
        with h5py.File(path, "r") as file:
            return Model(_File(file).system(), Notes())
    except InvalidValueError as error:
        raise InputError([Problem(str(error), str(path))]) from None
    except OSError as error:
        why = f": {os.strerror(error.errno)}" if error.errno else f" as HDF5, which a .pras file is: {error}"
        raise InputError([Problem(f"cannot be read{why}", str(path))]) from None


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


class _File:
    """An open .pras file. Its methods raise InvalidValueError, which says where the fault is."""

    def __init__(self, file: h5py.File) -> None:
        self._file = file
        version = self._attribute("pras_dataversion")
        if version.removeprefix("v").rpartition(".")[0] not in VERSIONS:
            raise InvalidValueError(f"its format is {version}; versions {VERSIONS[0]} to {VERSIONS[-1]} can be read")
        self._steps = self._whole_number("timestep_count")
        self._step_hours = self._whole_number("timestep_length") * self._choice("timestep_unit", HOURS)
        if self._step_hours > 24:
            raise InvalidValueError("its timestep_length is over a day, so days with lost load cannot be counted")
        self._to_mw = self._choice("power_unit", {f"{prefix}W": mega for prefix, mega in MEGA.items()})
        self._to_mwh = self._choice("energy_unit", {f"{prefix}Wh": mega for prefix, mega in MEGA.items()})
        self._zones: tuple[str, ...] = ()

    def system(self) -> System:
        self._check_contents()
        regions = list(self._entities("regions"))
        self._zones = tuple(each["name"] for each in regions)
        units, output_mw, intermittent = [], dict[OutputKey, Floats](), []
        for each in self._entities("generators"):
            if each["failureprobability"].any() or np.ptp(each["capacity"]) == 0:
                units.append(Unit(**self._resource(each, "capacity")))
            else:
                key = OutputKey(each["region"], each["category"])
                output_mw[key] = output_mw.get(key, 0.0) + each["capacity"]
                intermittent.append(each["name"])
        stores, sites = [self._store(each) for each in self._entities("storages")], []
        for each in self._entities("generatorstorages"):  # a store and its inflow, which share a site and fail together
            limit_mw, draw_mw = varying(each["gridinjectioncapacity"]), varying(each["gridwithdrawalcapacity"])
            sites.append(Site(name=each["name"], zone=each["region"], limit_mw=limit_mw, draw_limit_mw=draw_mw))
            units.append(Unit(**self._resource(each, "inflow"), site=each["name"]))
            stores.append(self._store(each, site=each["name"]))
        return System(
            zones=self._zones,
            weather_years=(self._year(np.array([each["load"] for each in regions]), output_mw),),
            units=tuple(units),
            intermittent_resources=tuple(intermittent),
            stores=tuple(stores),
            sites=tuple(sites),
            ties=tuple(
                Tie(name=each["name"], failures=_failures(each), **_limits(each)) for each in self._entities("lines")
            ),
            interfaces=tuple(Interface(**_limits(each)) for each in self._entities("interfaces")),
            step_hours=self._step_hours,
        )

    def _check_contents(self) -> None:
        """Refuses what the model cannot hold, and a system that is too large, before any series is read."""
        for group in sorted(set(self._file) - set(GROUPS)):
            core = self._file[group].get("_core") if isinstance(self._file[group], h5py.Group) else None
            if core is None or len(core):
                names = [] if core is None else [each["name"] for each in self._core(group, ("name",))]
                why = ", which shift load and pay it back" if group == "demandresponses" else ""
                raise InvalidValueError(f"the model cannot hold {group}{why}; take out {some_names(names) or 'that'}")
        count = {group: len(self._dataset(group, "_core")) if group in self._file else 0 for group in GROUPS}
        if not count["regions"]:
            raise InvalidValueError("it has no regions")
        check_size(
            zones=count["regions"],
            sites=count["generatorstorages"],
            steps=[self._steps],
            units=count["generators"] + count["generatorstorages"],
            stores=count["storages"] + count["generatorstorages"],
            ties=count["lines"],
        )
        if (values := max(count.values()) * self._steps) > MOST_SERIES_VALUES:
            raise InvalidValueError(f"a dataset may have {MOST_SERIES_VALUES:,} values, and one has {values:,}")

    def _attribute(self, name: str) -> str:
        if name not in self._file.attrs:
            raise InvalidValueError(f"it has no attribute {name}, which every .pras file has")
        return _text(self._file.attrs[name])

    def _whole_number(self, name: str) -> int:
        if not (text := self._attribute(name)).isdecimal() or not int(text):
            raise InvalidValueError(f"its {name} is {text}, and must be a whole number above 0")
        return int(text)

    def _choice(self, name: str, choices: dict[str, float]) -> float:
        if (text := self._attribute(name)) not in choices:
            raise InvalidValueError(f"its {name} is {text}, and must be one of {', '.join(choices)}")
        return choices[text]

    def _dataset(self, group: str, name: str) -> h5py.Dataset:
        if not (isinstance(found := self._file.get(f"{group}/{name}"), h5py.Dataset) and found.shape):
            raise InvalidValueError(f"it has no dataset {group}/{name}")
        return found

    def _core(self, group: str, fields: tuple[str, ...]) -> list[Entity]:
        core = self._dataset(group, "_core")[()]
        if lacking := [name for name in fields if name not in (core.dtype.names or ())]:
            raise InvalidValueError(f"{group}/_core has no field {lacking[0]}")
        return [{name: _text(row[name]) for name in fields} for row in core]

    def _entities(self, group: str) -> Iterator[Entity]:
        """Yields each member of a group, with its series in MW, MWh and fractions."""
        if group not in self._file:
            return
        ends = ("region_from", "region_to")
        fields = {"regions": ("name",), "interfaces": ends, "lines": ("name", *ends)}
        entities = self._core(group, fields.get(group, ("name", "category", "region")))
        for entity in entities:
            entity.setdefault("name", " to ".join(entity.get(end, "") for end in ends))
        names = [entity["name"] for entity in entities]
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise InvalidValueError(f"{group} has {some_names(twice)} more than once; give each a name of its own")
        if unknown := sorted(set(self._file[group]) - {"_core", *GROUPS[group]}):
            raise InvalidValueError(f"the model cannot hold {group}/{unknown[0]}; take out that")
        series = {name: self._series(group, name, names) for name in GROUPS[group] if entities}
        for index, entity in enumerate(entities):
            regions = [entity[name] for name in ("region", *ends) if name in entity]
            if unknown := [region for region in regions if region not in self._zones]:
                raise InvalidValueError(f"{group}: {entity['name']} names the region {unknown[0]}, which it lacks")
            if len(set(regions)) < len(regions):
                raise InvalidValueError(f"{group}: {entity['name']} has the region {regions[0]} at both ends")
            own = {name: values[:, index].astype(float) * self._scale(name) for name, values in series.items()}
            yield {**entity, **own, "stream": f"{group}/{entity['name']}"}

    def _scale(self, name: str) -> float:
        return 1.0 if _is_fraction(name) else self._to_mwh if name == "energycapacity" else self._to_mw

    def _series(self, group: str, name: str, members: list[str]) -> Floats:
        dataset, shape = self._dataset(group, name), (self._steps, len(members))
        if dataset.shape != shape or dataset.dtype.kind not in "uif":
            wanted = f"{shape[0]:,} steps x {shape[1]:,} numbers"
            raise InvalidValueError(f"{group}/{name} must have {wanted}, and has {dataset.shape} of {dataset.dtype}")
        values: Floats = dataset[()]
        is_good = (values >= 0) & ((values <= 1) if _is_fraction(name) else np.isfinite(values))
        if not is_good.all():
            step, index = np.unravel_index(is_good.argmin(), shape)
            allowed = "from 0 to 1" if _is_fraction(name) else "at least 0"
            found = f"{values[step, index]:g} for {members[index]} in step {step + 1:,}"
            raise InvalidValueError(f"{group}/{name} is {found}, and must be {allowed}")
        return values

    def _resource(self, entity: Entity, mw: str) -> dict[str, Any]:
        described = {"name": entity["name"], "zone": entity["region"], "unit_class": entity["category"]}
        return {**described, "mw": varying(entity[mw]), "failures": _failures(entity)}

    def _store(self, entity: Entity, site: str | None = None) -> Store:
        if not entity["energycapacity"].any() and site is None:
            raise InvalidValueError(f"storages: {entity['name']} has no energycapacity; give it one, or take it out")
        for way in ("charge", "discharge"):  # with an efficiency of 0, nothing goes that way
            is_useless = entity[f"{way}efficiency"] == 0
            entity[f"{way}capacity"][is_useless], entity[f"{way}efficiency"][is_useless] = 0.0, 1.0
        return Store(
            **self._resource(entity, "dischargecapacity"),
            site=site,
            charge_mw=varying(entity["chargecapacity"]),
            energy_mwh=varying(entity["energycapacity"]),
            charge_efficiency=varying(entity["chargeefficiency"]),
            discharge_efficiency=varying(entity["dischargeefficiency"]),
            carryover=varying(entity["carryoverefficiency"]),
        )

    def _year(self, load_mw: Floats, output_mw: dict[OutputKey, Floats]) -> WeatherYear:
        text, steps = self._attribute("start_timestamp"), np.arange(self._steps)
        try:
            start = datetime.fromisoformat(text)
        except ValueError:
            start = None
        if start is None or (offset := start.utcoffset()) is None:
            raise InvalidValueError(f"its start_timestamp is {text}, and must be like 2020-01-01T00:00:00-05:00")
        start_ms = round(start.timestamp() * 1000) + steps * round(self._step_hours * HOUR_MS)
        local_ms = start_ms + offset // timedelta(milliseconds=1)
        return WeatherYear(
            year=start.year, start_ms=start_ms, local_ms=local_ms, position=steps, load_mw=load_mw, output_mw=output_mw
        )


def _is_fraction(name: str) -> bool:
    return name.endswith(("probability", "efficiency"))


def _failures(entity: Entity) -> Failures:
    return Failures(entity["stream"], varying(entity["failureprobability"]), varying(entity["repairprobability"]))


def _limits(entity: Entity) -> dict[str, Any]:
    ends = {"from_zone": entity["region_from"], "to_zone": entity["region_to"]}
    return {**ends, "mw": varying(entity["forwardcapacity"]), "reverse_mw": varying(entity["backwardcapacity"])}
