"""The `warpdec` command: hands the process over to the program in the package."""

import os
import sys
from pathlib import Path


def main() -> None:
    os.execv(Path(__file__).with_name("bin") / "warpdec", ["warpdec", *sys.argv[1:]])


if __name__ == "__main__":
    main()
