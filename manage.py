#!/usr/bin/env python
"""The same as the installed `confmatch` command."""

import sys

from confmatch.cli import main

if __name__ == "__main__":
    sys.exit(main())
