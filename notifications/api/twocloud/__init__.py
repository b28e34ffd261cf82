"""2cloud's notifications API, with devices and broadcasts."""
