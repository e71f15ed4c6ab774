"""The cases, the independent scorer, and ways of running streamrecon."""
