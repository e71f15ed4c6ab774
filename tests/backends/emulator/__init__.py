"""A GPU in software: a strict stand-in for CuPy, whose kernels run under a thread emulator.

It checks arithmetic, launch arguments, memory bounds, the order of copies and the use of CuPy's
interface. It says nothing about speed, and finds only those races that the order of warps exposes.
"""
