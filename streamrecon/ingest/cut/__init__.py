"""Working out which particles to cut from micrographs, where a project has picks but no stacks.

`inventory` reads the picks and CTF fits, and files them by movie. `matching` joins a list of
picks to the sum to cut and its fit, as a `Match`. `decisions` chooses one for each micrograph.
`survey` measures how a picker's coordinates are meant and how large its molecule is, and `rows`
turns the match into rows of a particle table. `cuts` repeats all that as files change.
"""
