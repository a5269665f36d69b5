"""The allocation service: works out what each intermittent resource earns from its output."""
