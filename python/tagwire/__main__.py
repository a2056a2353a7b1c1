"""The tagwire command."""

import sys

from ._native import _run_command


def main() -> int:
    """Run the command with this program's arguments, and return its exit status."""
    return _run_command(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
