"""Keeping the memory of one batch's temporary arrays for the next."""

import ctypes
import platform

# The numbers of glibc's settings, from <malloc.h>.
M_TOP_PAD, M_MMAP_THRESHOLD = -2, -3
# The highest threshold that glibc accepts, and the size of the heaps that it gives to threads.
LARGEST_ON_THE_HEAP, THREAD_HEAP = 2**25, 2**26


def keep_freed_memory() -> None:
    """Otherwise glibc returns a thread's heap whenever it empties, and each page faults again."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, LARGEST_ON_THE_HEAP)
        mallopt(M_TOP_PAD, THREAD_HEAP)


def return_freed_memory() -> None:
    """For when the volumes have outgrown the heaps, whose free space is then of no use to them."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
