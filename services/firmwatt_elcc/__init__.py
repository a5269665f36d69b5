"""ELCC: the wind fleet's credit."""
