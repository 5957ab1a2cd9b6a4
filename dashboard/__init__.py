"""What a person touches: the command line and the web application."""

import os

# Arrow's own allocator claims memory in large pieces beside numpy's, which costs a short run a tenth of its
# time. This must be said before Arrow loads. The library alone leaves the choice to its caller.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
