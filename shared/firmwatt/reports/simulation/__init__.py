"""The results of a simulation, as JSON, words, a workbook and a page."""
