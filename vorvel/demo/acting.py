"""Takes the demo's cases through the same door as real ones.

Each story yields how many days ago its next steps happen. The stories run interleaved, so that references and notices
are numbered in order of time.
"""

import heapq
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count
from typing import Any

from membership.models import Firm
from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.cases import door, registry
from vorvel.cases.models import Case, Deadline
from vorvel.cases.tasks import watch_deadlines
from vorvel.demo import answers

Story = Iterator[int]
DESK, MANAGER = "operations", "general-manager"


def user(name: str) -> User:
    return User.objects.get(username=name)


def take(case: Case, step_name: str, who: str, **said: Any) -> Case:
    step = case.procedure.step(step_name)
    assert step
    files = {"file": answers.pdf(said.pop("file"))} if "file" in said else {}
    return door.take(case, step, user(who), said, files)


def begin(kind: str, step: str, segment: str, who: str, member: str = "", **said: Any) -> Case:
    firm = Firm.objects.get(code=member) if member else user(who).firm
    return take(door.new_case(registry.procedures()[kind], segment, firm, user(who)), step, who, **said)


def watch_until(last: date) -> None:
    """Runs the scheduler on each day on which it has work, so that limits lapse on time between two steps."""
    alarms = Deadline.objects.filter(alarm_on__lte=last).order_by("alarm_on").values_list("alarm_on", flat=True)
    day = date.min
    while found := alarms.filter(alarm_on__gt=day).first():
        day = found
        with clock.stopped_at(clock.at(day)):
            watch_deadlines()


def tell(stories: list[Story]) -> None:
    now, order = clock.now(), count()
    waiting = [(-next(story), next(order), story) for story in stories]
    heapq.heapify(waiting)
    while waiting:
        days, place, story = heapq.heappop(waiting)
        with clock.stopped_at(now + timedelta(days, minutes=place - 240)):
            watch_until(clock.today())
            if (ago := next(story, None)) is not None:
                heapq.heappush(waiting, (-ago, next(order), story))
    watch_until(clock.today())
