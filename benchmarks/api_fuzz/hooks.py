"""Loaded by schemathesis. Made-up ids would nearly all end at 404, so most requests get those of a real record."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

import schemathesis

FOLDER = Path(os.environ["FUZZ_FOLDER"])
RECORDS = json.loads((FOLDER / "records.json").read_text())
LEFT_AS_MADE = 4  # One in so many.


@schemathesis.hook
def before_call(context: Any, case: Any, kwargs: Any) -> None:
    draw, rest = divmod(zlib.crc32(repr((case.path_parameters, case.query, case.body)).encode()), LEFT_AS_MADE)
    if rest and (records := RECORDS.get(case.operation.path)):
        case.path_parameters = records[draw % len(records)]


@schemathesis.hook
def after_call(context: Any, case: Any, response: Any) -> None:
    with (FOLDER / "answers").open("a") as answers:
        answers.write(f"{response.status_code} {case.operation.label}\n")
