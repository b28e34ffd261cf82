"""What a reader sees of their notifications, and the changes that they make."""
