"""Rich text and times: checked on the way in, and rendered for a reader on the way out."""
