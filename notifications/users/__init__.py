"""What a person chose or owns: preferences, watches, devices and tokens, and their export."""
