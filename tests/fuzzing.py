"""How long the fuzz tests run. `make fuzz` raises it."""

import os

FUZZ_EXAMPLES = int(os.environ.get("TREMORTRACK_FUZZ_EXAMPLES", "100"))
