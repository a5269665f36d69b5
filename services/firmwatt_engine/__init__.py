"""The engine: runs the services in memory, over facts read from a folder or from frames.

The commands and `firmwatt.open` are both thin callers of it. It prints nothing and changes no setting of the process.

- `facts`: the input, as a value. `inputs` says which tables each calculation reads.
- `pipeline`: the stages, in order. `runs` runs some of them over the facts.
- `credits`, `compliance`, `market`, `studies`: the calculations.
- `dataset`: the public Python API. `arguments` checks what it is given, and `frames` converts to and from pandas.
"""
