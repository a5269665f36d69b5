"""The market as it is shown. What a participant may see of it is decided here."""
