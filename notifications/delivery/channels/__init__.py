"""The ways out of the outbox: one module or folder for each, on the interface in ``base``."""
