"""The library for writing a service's stages. Nothing here knows how a service is run.

- `stage`: a stage's declaration.
- `handlers`: the base classes for a stage's logic (per resource, or for the fleet), and the outbox for its results.
- `facts`: typed tables for what a handler holds. `changes` describes a change to one fact.
- `common_facts`: the tables that several stages hold.
- `market`: the market's facts. `period_rows` holds each of its tables.
- `spans`: the resource and hours that a fact is about. `staleness` works out from that what is out of date.
- `timetable`: when the markets close.
- `state`: the untyped tables underneath, which the runtime saves.
"""
