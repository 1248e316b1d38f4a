#!/usr/bin/env python
"""The `vorvel` command, from a checkout."""

from vorvel.cli import main

if __name__ == "__main__":
    main()
