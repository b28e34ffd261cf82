"""Tries a running set-up, and says what to do about each finding. It tells no user anything."""
