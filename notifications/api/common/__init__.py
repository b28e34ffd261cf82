"""What every API shares: logging in, reading bodies, limits and caching headers."""
