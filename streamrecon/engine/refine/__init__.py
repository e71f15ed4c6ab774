"""From a shape to the finest map: the gradient table, the halves and their schedule."""
