"""The method, with no I/O: particles in; maps, progress and state out.

The modules here hold the state and decide what comes next. The four packages below do the work.
"""
