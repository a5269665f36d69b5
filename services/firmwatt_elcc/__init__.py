"""The ELCC service: works out the fleet-wide figures, which are wind's credit and the ratio of UCAP to ISAC."""
