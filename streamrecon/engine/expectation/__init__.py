"""One subset against one map: observe, search, refine locally, sample."""
