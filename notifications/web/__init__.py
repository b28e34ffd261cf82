"""The pages under /inbox/, and the stream of live events."""
