"""From a chosen pick to a particle that the daemon has acknowledged."""
