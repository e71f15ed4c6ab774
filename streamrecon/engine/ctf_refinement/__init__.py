"""Finding wrong defoci, and refining defocus and beam tilt. `optics` holds the results."""
