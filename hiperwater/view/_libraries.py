"""For cli/leakage.py."""

from hiperwater._optional import require as require
