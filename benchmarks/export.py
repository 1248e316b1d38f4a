"""Measures `export order-records` on a day of many instruments, and on one with every event in a single instrument.

The memory is given as a ratio to the XML file, and to the same command when it exports next to nothing.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import made_day
from benchmarks.close import run


def measure(name: str, events: int, instruments: int, floor: int | None = None) -> int:
    with tempfile.TemporaryDirectory() as made:
        folder, data, day = Path(made), Path(made) / "data", made_day.DAY
        made_day.write(folder, events, instruments)
        run(data, "migrate")
        for register in ("members", "instruments", "specialists"):
            run(data, f"import_{register}", folder / f"{register}.csv")
        for kind in ("trades", "orders"):
            run(data, f"import_{kind}", folder / f"{kind}-{day}.csv")
        seconds, memory = run(data, "export", "order-records", day, "--out", folder / "orders.xml")
        with (folder / "orders.xml").open("rb") as file:
            records = sum(line.startswith(b"<OrdrRpt>") for line in file)
        size = (folder / "orders.xml").stat().st_size / 2**20
    ratios = f"{memory / size:9.2f}{memory / floor:9.2f}" if floor else ""
    print(f"{name:20}{records:11,}{seconds:9.1f}{size:9.0f}{memory:9}{ratios}", flush=True)
    return memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    events = parser.parse_args().events
    print(f"{'':20}{'records':>11}{'seconds':>9}{'file MB':>9}{'peak MB':>9}{'× file':>9}{'× floor':>9}")
    floor = measure("floor", 1000, 2)
    measure("2,000 instruments", events, 2000, floor)
    measure("one instrument", events, 1, floor)


if __name__ == "__main__":
    main()
