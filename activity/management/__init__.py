"""The command with which a site mends what is stored about its objects."""
