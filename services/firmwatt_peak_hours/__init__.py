"""Peak hours: each year's highest daily peaks, and which planning years are to be accredited."""
