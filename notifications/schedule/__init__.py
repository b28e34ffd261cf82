"""What falls due with time: scheduled sends, snoozes, date alerts and retention."""
