"""All that the author of a service uses. Nothing here knows how a service is run.

- `stage`: a stage's declaration, and the outbox for its results.
- `handlers`: the shapes that a stage's rule takes: for each resource, or for the whole fleet.
- `facts`: typed tables for what a handler holds. `holdings` has the two that most need.
- `spans`: what a fact is about. `staleness` works out from that what is out of date.
- `timetable`: when the markets close.
- `state`: the untyped tables underneath, which the runtime saves.
"""
