"""The physics and geometry of image formation, as pure functions of arrays."""
