"""The method, with no I/O: particles in; maps, progress and state out.

`decide` says what happens next, and `tasks` does it with the packages below it.
"""
