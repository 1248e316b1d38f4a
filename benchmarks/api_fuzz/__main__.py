"""Runs schemathesis on every operation of the API, as several roles, and fails on a server error.

It serves a demo of its own: on SQLite or, with DATABASE_URL, in a database of its own on that server.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import installation

USERS = ["operations", "surveillance", "listing", "member-a"]
FOR_STEPS = 50  # Times the usual number of examples: two operations stand for every step of every procedure.


def fuzz(port: int, username: str, examples: int, options: list[str]) -> bool:
    from benchmarks.api_fuzz.records import OPEN, TAKE, records_for  # These need Django to have been set up.
    from vorvel.accounts.models import Token, User

    user = User.objects.get(username=username)
    token = Token.issue(user, "schemathesis", 1, read_only=False)
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"http://{installation.LOOPBACK}:{port}/api/schema/"),
        *("--header", f"Authorization: Bearer {token}", "--checks=not_a_server_error", "--max-redirects=0"),
        *("--phases=coverage,fuzzing", "--continue-on-failure", "--no-shrink", "--generation-database=none"),
        *("--suppress-health-check=all", "--warnings=off", "--request-timeout=60", *options),
    ]
    with tempfile.TemporaryDirectory() as made:
        folder = Path(made)
        (folder / "records.json").write_text(json.dumps(records_for(user)))
        (folder / "schemathesis.toml").write_text(
            f"generation.max-examples = {examples}\n[[operations]]\ninclude-name = {json.dumps([OPEN, TAKE])}\n"
            f"generation.max-examples = {examples * FOR_STEPS}\n"
        )
        hooks = {"SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("hooks.py")), "FUZZ_FOLDER": made}
        done = subprocess.run(command, cwd=folder, env=os.environ | hooks, capture_output=True, text=True)
        if done.returncode:
            print(done.stdout, done.stderr)
        answers = [line.split(" ", 1) for line in (folder / "answers").read_text().splitlines()]
    statuses, operations = Counter(status for status, _name in answers), {name for _status, name in answers}
    tally = ", ".join(f"{status}: {count:,}" for status, count in sorted(statuses.items()))
    print(f"{username}: {len(operations)} operations, {len(answers):,} requests ({tally})", flush=True)
    user.refresh_from_db()
    return not done.returncode and user.is_active and max(statuses) < "500"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Any other option goes to `schemathesis run`.")
    parser.add_argument("--users", nargs="+", default=USERS, help="of the demo")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--examples", type=int, default=10, help="random ones for each operation, after the edge cases")
    parser.add_argument("--keep", action="store_true", help="keep the demo, and use it again if it is there")
    asked, others = parser.parse_known_args()
    with installation.demo("vorvel_api_fuzz", keep=asked.keep), installation.web_server() as port:
        passed = [
            fuzz(port, username, asked.examples, [f"--seed={asked.seed + n}", *others])
            for n, username in enumerate(asked.users)
        ]
    if not all(passed):
        sys.exit("The run failed: see above.")
    print("No server error.")


if __name__ == "__main__":
    main()
