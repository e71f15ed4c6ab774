"""Fitting the CTF of a whole micrograph and finding its particles, as pure functions of arrays.

Images are indexed (y, x). Lengths are in Å and frequencies in 1/Å, unless a name says otherwise.
"""
