"""One subset against one map: observe, search, climb, sample."""
