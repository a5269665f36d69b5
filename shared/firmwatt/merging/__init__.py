"""How submissions become facts. Ingestion runs it on the log; the gateway, on a copy, to preview and to export.

- `precedence`: which of two values for one key stands.
- `readings` and `rows`: a series, and any other table. `versions`: offers, forecasts and outages, which are dated.
- `runs`: joins readings that come one at a time.
- `intake`: several tables together, less the submissions that have been withdrawn.
"""
