"""streamrecon's own CTF fits and picks, for micrographs that no other program has done.

`cut/own_source.py` decides which micrographs need them, and hands `worker` a `Request` for each.
The worker finds the `optics`, reads the `image`, and keeps what it has found in `results`.
"""
