"""Which expected outcome to prefer, as a few small LPs."""
