"""Recording what happened, and reading it back as one user's stream."""
