"""What would change if plants were added, uprated, retired or taken out, or other rows were laid over the facts."""
