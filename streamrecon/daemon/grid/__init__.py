"""The working grid, and the finer images that let it grow."""
