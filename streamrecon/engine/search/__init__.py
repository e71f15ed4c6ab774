"""From nothing to a shape: random starts, their race, and the point group."""
