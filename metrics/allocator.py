"""Tune the C library's memory allocator."""

import ctypes
import platform


def keep_freed_memory(keep: bool) -> None:
    """pyiqa's NRQM spends most of its time on page faults, unless glibc keeps what it frees."""
    if platform.libc_ver()[0] != "glibc":
        return
    trim_threshold, mmap_threshold, mmap_max = -1, -3, -4  # from malloc.h
    glibc = ctypes.CDLL(None)
    glibc.mallopt(mmap_max, 0 if keep else 65536)
    # Any mallopt stops glibc adapting its thresholds, so they go back to where that would settle.
    glibc.mallopt(mmap_threshold, 32 << 20)
    glibc.mallopt(trim_threshold, -1 if keep else 64 << 20)
    if not keep:
        glibc.malloc_trim(0)
