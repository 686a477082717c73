"""``python -m lefschetz``: the same program as ``lefschetz``."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
