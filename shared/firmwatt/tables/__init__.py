"""Input tables: what each holds, and reading them from files."""
