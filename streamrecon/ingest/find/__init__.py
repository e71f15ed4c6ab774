"""Which files are in the project, and which have changed."""
