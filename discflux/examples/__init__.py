"""Small scenario files. The first line of each says what it shows."""

from pathlib import Path

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
# For some of them, each road's exact densities at the end, and the edges between which they hold.
# `python -m tests.test_examples` derives the file with `verify`, and a test compares the two.
EXACT = Path(__file__).with_name("exact.json")
