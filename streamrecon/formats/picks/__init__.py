"""What precedes extraction: pickers' coordinates, CTF fits and micrographs."""
