"""Who is told of what, and writing their notifications."""
