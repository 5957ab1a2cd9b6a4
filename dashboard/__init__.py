"""What a person touches: the command line and the web application.

These run in processes of their own, which are tuned here before any library loads. Together that spares a
run up to a fifth of its time. `analysis` leaves such choices to the program that imports it.
"""

import os

# Arrow's own allocator would claim fresh memory while numpy's has some to spare.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
# The analyses use one thread for matrices, so the others would only be started and wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# glibc hands every freed array back to the system until it has once freed a larger block, of up to 32 MB
# (see M_MMAP_THRESHOLD in mallopt's manual). These pages are never touched.
bytes(30 * 2**20)
