"""The peak-hours service: finds the highest daily peaks, the RA hours, and the planning years to accredit."""
