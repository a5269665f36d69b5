"""ELCC: what the fleet as a whole is worth. That is wind's credit, and the ratio of UCAP to ISAC."""
