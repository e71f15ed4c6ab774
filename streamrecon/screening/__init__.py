"""What each grid, square and hole adds to the map. Nothing here reads or writes a file."""
