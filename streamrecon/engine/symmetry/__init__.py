"""Which point group is imposed: proposed from the map, and tested on the particles."""
