"""Draws the evidence that is still to come from the evidence that is in. docs/forecast.md gives the method.

- `futures`: what every drawing shares. `readings` and `hours` draw the two things that are unknown.
- `isac`, `wind`, `judged_hours` and `rates` pass those draws through the services' own rules.
- `fleet` finds which of them each credit rests on.
"""
