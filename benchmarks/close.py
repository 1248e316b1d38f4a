"""Times a day's two imports, its close and its scan against a bare DuckDB parse of the same order log.

Each step is the real command in a process of its own, start-up included, on a new SQLite installation.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks import made_day

MEGABYTE = 1 << (20 if sys.platform == "darwin" else 10)  # In the units of ru_maxrss.


def run(data: Path, *arguments: object) -> tuple[float, int]:
    """Seconds, and peak memory in MB."""
    inherited = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "vorvel", *map(str, arguments)],
        env=inherited | {"VORVEL_DATA_DIR": str(data)},
        stdout=subprocess.DEVNULL,
    )
    _pid, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed.")
    return time.perf_counter() - start, usage.ru_maxrss // MEGABYTE


def parse(orders: Path) -> float:
    """Every column is read and typed, and nothing is kept."""
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        start = time.perf_counter()
        connection.execute("SELECT count(COLUMNS(*)) FROM read_csv(?)", [str(orders)]).fetchall()
        return time.perf_counter() - start


def measure(files: Path, data: Path) -> None:
    orders = min(files.glob("orders-*.csv"))
    day = orders.stem.removeprefix("orders-")
    run(data, "migrate")
    for register in ("members", "instruments", "specialists"):
        run(data, f"import_{register}", files / f"{register}.csv")
    floors, steps = [], {}
    for command, argument in (
        ("import_trades", files / f"trades-{day}.csv"),
        ("import_orders", orders),
        ("close_day", day),
    ):
        floors.append(parse(orders))
        steps[command] = run(data, command, argument)
    floor = statistics.median(floors)
    steps["all three"] = (
        sum(seconds for seconds, _memory in steps.values()),
        max(mb for _seconds, mb in steps.values()),
    )
    steps["scan_day"] = run(data, "scan_day", day)
    print(f"{orders.stat().st_size / 1e9:.2f} GB of order events, {os.cpu_count()} cores")
    print(f"{'':16}{'seconds':>9}{'× floor':>9}{'peak MB':>9}\n{'DuckDB parse':16}{floor:9.1f}{1:9.1f}")
    for name, (seconds, memory) in steps.items():
        print(f"{name:16}{seconds:9.1f}{seconds / floor:9.1f}{memory:9}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000_000)
    parser.add_argument("--instruments", type=int, default=2000)
    parser.add_argument("--files", type=Path, help="a folder of your own: registers, trades-DATE.csv, orders-DATE.csv")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if not options.files:
            made_day.write(Path(folder), options.events, options.instruments)
        measure(options.files or Path(folder), Path(folder) / "data")


if __name__ == "__main__":
    main()
