"""Ab initio reconstruction: from random initial models to a shape."""
