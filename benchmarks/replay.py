"""Simulates a large day, imports it, and times its replay on one and on two workers, and the book viewer.

Each command is a process of its own, start-up included, on a new SQLite installation.
"""

import argparse
import os
import random
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import django

from benchmarks.close import run
from benchmarks.made_day import BROKERS, DAY, OPENS, SIDES, SPECIALISTS, write_registers


def write_messages(path: Path, count: int, isins: list[str]) -> None:
    """Specialists who requote all day, brokers' orders that wait, and some that trade. A few bonds have most."""
    rng, quoted = random.Random(1), set()
    with path.open("w") as file:
        file.write("time,member,isin,order_id,event,side,validity,capacity,price,initial_quantity\n")
        for place in range(count):
            moment = (OPENS + timedelta(hours=8 * place / count)).isoformat(timespec="microseconds")[:-6] + "Z"
            number, side, draw = int(len(isins) * rng.random() ** 3), rng.choice(SIDES), rng.random()
            away, size = -0.01 if side == "BUYI" else 0.01, 1000 * rng.randrange(15, 50)
            if draw < 0.95:
                event = "REME" if (number, side) in quoted else "NEWO"
                quoted.add((number, side))
                start, terms = f"{SPECIALISTS[number % 6]},{isins[number]},Q{side},{event}", "DAVY,DEAL"
                price = 100 + away * rng.randrange(20, 70)
            else:
                start, hits = f"{rng.choice(BROKERS)},{isins[number]},O{place},NEWO", draw > 0.99
                terms = "IOCV,AOTC" if hits else "GTDV,AOTC"
                price, size = (100 - away * 70, 1000) if hits else (100 + away * rng.randrange(70, 300), size)
            file.write(f"{moment},{start},{side},{terms},{price:.2f},{size}\n")


def view(data: Path, isins: dict[str, str], warm_up: str) -> dict[str, list[float]]:
    """An officer's whole page at three instants. The first has to read the book, and the others find it kept."""
    os.environ.update(
        VORVEL_DATA_DIR=str(data), DJANGO_SETTINGS_MODULE="vorvel.settings", DATABASE_URL="", REDIS_URL=""
    )
    django.setup()
    from django.test import Client

    from vorvel.accounts.models import User

    client, found = Client(SERVER_NAME="localhost"), {}
    client.force_login(User.objects.create(username="officer", roles=["surveillance"]))
    client.get("/book/", {"isin": warm_up, "date": str(DAY)})  # A running server has loaded its templates.
    for name, isin in isins.items():
        times = []
        for moment in ("16:59", "09:30", "13:00"):
            start = time.perf_counter()
            page = client.get("/book/", {"isin": isin, "date": str(DAY), "time": moment, "member": "B1"})
            times.append(time.perf_counter() - start)
            assert b"QBUYI" in page.content
        found[name] = times
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=10_000_000)
    parser.add_argument("--instruments", type=int, default=2000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, data = Path(name), Path(name) / "data"
        isins = write_registers(folder, options.instruments)
        write_messages(folder / "messages.csv", options.messages, isins)
        run(data, "migrate")
        for register in ("members", "instruments", "specialists"):
            run(data, f"import_{register}", folder / f"{register}.csv")
        steps = {"simulate": run(data, "simulate", folder / "messages.csv", "--out", folder)}
        for kind in ("trades", "orders"):
            run(data, f"import_{kind}", folder / f"{kind}.csv")
        for workers in (1, 2):  # A difference would end the benchmark here.
            steps[f"replay, {workers} at a time"] = run(data, "replay", DAY, "--workers", workers)
        print(f"{options.messages:,} messages, {os.cpu_count()} cores")
        print(f"{'':22}{'seconds':>9}{'a second':>11}{'peak MB':>9}")
        for step, (seconds, memory) in steps.items():
            print(f"{step:22}{seconds:9.1f}{options.messages / seconds:11,.0f}{memory:9}")
        one, two = (seconds for seconds, _memory in list(steps.values())[1:])
        print(f"Two workers are {one / two:.2f} times as fast as one.")
        opened = view(data, {"the busiest bond": isins[0], "a quiet bond": isins[-1]}, isins[-2])
        for which, (first, *later) in opened.items():
            print(f"The book of {which}: {first:.2f} seconds to open, then at most {max(later):.2f}.")


if __name__ == "__main__":
    main()
