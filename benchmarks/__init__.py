"""Speed and accuracy, measured. Run each as `python -m benchmarks.NAME` from the project's root."""

import sys
from pathlib import Path

# Errors are measured against the tests' slow references.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
