"""What is made of finished half-maps: the mask, the sharp map, local resolution and the hand."""
