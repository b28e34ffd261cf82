"""What a message can carry beside its text: a reason, details and actions."""
