"""Merges submissions into facts. Ingestion runs it on the log. The gateway runs it on a copy, to preview and export.

- `precedence`: which of two values for one key wins.
- `readings`: merges a series.
- `rows`: merges any other table.
- `versions`: merges offers, forecasts and outages, whose rows have dated versions.
- `runs`: joins readings that come one at a time.
- `intake`: merges several tables together, leaving out the submissions that have been withdrawn.
"""
