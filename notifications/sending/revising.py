"""Carries an edited or retracted comment through to inboxes and waiting deliveries."""
