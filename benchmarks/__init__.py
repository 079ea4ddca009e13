"""Speed, memory and accuracy. Run each as `python -m benchmarks.NAME`, which keeps LSL on this computer."""

import os
from pathlib import Path

os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests" / "lsl_loopback.cfg")
