"""Times every page and API list of a large venue, in a database of its own on the server in DATABASE_URL."""

import argparse
import os
import sys

from benchmarks import installation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", action="store_true", help="keep the database, and use it again if it is there")
    parser.add_argument("--only", default="", metavar="TEXT", help="measure the addresses that have this in them")
    parser.add_argument("--samples", type=int, default=20, help="for each address; more where it is a near thing")
    parser.add_argument("--seconds", type=int, default=20, help="of the run with 50 users")
    asked = parser.parse_args()
    if not os.environ.get("DATABASE_URL"):
        sys.exit("Name a PostgreSQL server in DATABASE_URL.")
    with installation.demo("vorvel_pages", keep=asked.keep):
        from benchmarks.pages import fill, report  # They need Django to have been set up.

        fill.fill()
        print(fill.sizes(), flush=True)
        with installation.web_server() as port:
            if not report.report(port, asked.only, max(asked.samples, 1), asked.seconds):
                sys.exit(1)


if __name__ == "__main__":
    main()
