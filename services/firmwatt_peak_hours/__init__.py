"""Peak hours: the highest daily peaks, the RA hours, and which planning years are to be accredited."""
