"""Loaded by schemathesis, to take its requests further in than the schema alone would.

Made-up ids would nearly all end at 404, so most requests get those of a real record. The schema does not know a step's
questions, so those are answered here, well and badly.
"""

import json
import os
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import schemathesis

FOLDER = Path(os.environ["FUZZ_FOLDER"])
RECORDS = json.loads((FOLDER / "records.json").read_text())
REAL_SHARE, ODD_SHARE = 0.75, 0.15
TODAY = datetime.now(UTC).date()
DAYS = [str(TODAY + timedelta(days)) for days in (-400, -1, 0, 1, 20, 400)]
LIKELY: dict[str, list[Any]] = {
    "Date": DAYS,
    "DateTime": [f"{day}T10:00:00" for day in DAYS],
    "Time": ["00:00", "09:30", "23:59:59"],
    "Integer": [1, 3, 100, 10**6],
    "Decimal": ["0.01", "1", "101.5", "9999999999"],
    "Boolean": [True, True, False],
    "Char": ["Some words", "ZZDEMO000003", "ZZDEMO001001", "BETA"],
}
ODD: list[Any] = [
    None,
    "",
    -1,
    0,
    10**30,
    "1e400",
    "NaN",
    "\0",
    "\ud800",
    "x" * 5000,
    [],
    [1],
    ["a"],
    {},
    "0001-01-01",
    "9999-12-31",
]


def _answer(rng: random.Random, kind: str, choices: list[Any]) -> Any:
    if rng.random() < ODD_SHARE:
        return rng.choice(ODD)
    value = rng.choice(choices or LIKELY.get(kind, LIKELY["Char"]))
    return [value] if kind == "MultipleChoice" else value


@schemathesis.hook
def before_call(context: Any, case: Any, kwargs: Any) -> None:
    rng, records = random.Random(repr((case.path_parameters, case.query, case.body))), RECORDS.get(case.operation.label)
    if records and rng.random() < REAL_SHARE:
        record = rng.choice(records)
        case.path_parameters = record["path"]
        if "questions" in record and case.method == "POST":
            answers = {name: _answer(rng, *question) for name, question in record["questions"].items()}
            case.body, case.media_type = record["given"] | answers, "application/json"
            case.headers.pop("Content-Type", None)


@schemathesis.hook
def after_call(context: Any, case: Any, response: Any) -> None:
    with (FOLDER / "answers").open("a") as answers:
        answers.write(f"{response.status_code} {case.operation.label}\n")
