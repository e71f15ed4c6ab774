"""Which of the listed picks count."""
