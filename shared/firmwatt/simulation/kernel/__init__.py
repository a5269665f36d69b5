"""The compiled loop of the simulation. It works on the arrays of `arrays`, allocates nothing and does no I/O."""
