"""Runs a command, then prints its wall time and peak memory.

This is a small process of its own because a child's peak starts at the size of its parent.
"""

import json
import resource
import subprocess
import sys
import time

began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({"wall": time.perf_counter() - began, "megabytes": peak / 1e6}))
