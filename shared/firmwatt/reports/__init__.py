"""Builds the reports that people read. The one-shot commands and the gateway share them."""
