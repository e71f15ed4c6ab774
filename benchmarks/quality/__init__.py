"""Whether the maps, groups, classes and warnings are right."""
