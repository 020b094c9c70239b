"""Settings of the allocator and the garbage collector, for the processes that are wholly ours."""

import gc

GC_THRESHOLD = 100_000  # new objects; at Python's usual 700, garbage collection takes a tenth of import time
LARGEST_REUSED_BYTES = 16 << 20  # freed blocks up to this size are used again


def tune_memory() -> None:
    gc.set_threshold(GC_THRESHOLD)
    # glibc hands back to the system any freed block above the largest that it has seen, and each new array
    # then costs page faults. So free one large block now. It is never touched, so it takes no memory.
    bytes(LARGEST_REUSED_BYTES)
