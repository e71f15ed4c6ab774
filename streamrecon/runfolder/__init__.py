"""All that is stored in `--out`, for the daemon that writes it and for those who read it."""
