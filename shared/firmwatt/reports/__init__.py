"""Results as people read them: the same for the one-shot commands and the gateway."""
