"""Reads fixed-width and headerless files, from the `positions` and `lines` that their source gives.

`options` parses those two options. `lines` holds a file's lines, cut by character or by cell. `titles` finds the
lines that are not data, and `records` gathers the rest. `fit` refuses lines that the positions do not fit, and
`reading` takes a file through all of these to a grid.
"""
