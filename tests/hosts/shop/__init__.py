"""A shop whose models are as unlike the demo's as Django allows."""
