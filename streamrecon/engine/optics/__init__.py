"""Wrong defoci found and repaired, and defocus and beam tilt refined. See docs/ctf.md."""
