"""Starting and ending a case's deadlines, as its steps declare."""

from dataclasses import asdict
from datetime import date, timedelta

from vorvel.base import clock
from vorvel.cases import terms
from vorvel.cases.declaration import Act, Limit, Step
from vorvel.cases.models import SOON, Case, Deadline, Outcome
from vorvel.cases.parties import CLOCK

REMINDERS = (SOON, 1)  # Days before the last.


def settle(case: Case, step: Step, done_on: date | None = None) -> None:
    """End the deadlines that this step meets, stops or leaves behind."""
    for deadline in case.deadlines.running():
        limit = deadline.limit
        left_behind = case.closed_at or (limit.during and case.stage_name not in limit.during)
        over = left_behind or step.name in limit.met_by or limit in (*step.stops, *step.starts)
        if step.name == limit.lapse or (over and limit not in case.procedure.standing):
            _end(deadline, step, done_on or clock.today())


def keep_up(act: Act, step: Step) -> None:
    """Have each standing limit run from the day that its `start` now gives."""
    running = {deadline.name: deadline for deadline in act.case.deadlines.running()}
    for limit in act.case.procedure.standing:
        if deadline := running.get(limit.name):
            if deadline.starts_on == _starting_day(act, limit):
                continue
            _end(deadline, step, act.form.done_on)
        start(act, limit)


def _end(deadline: Deadline, step: Step, done_on: date) -> None:
    limit = deadline.limit
    if step.name == limit.lapse:
        uses = deadline.case.taken(*limit.used_by)
        deadline.outcome = Outcome.MET if any(use.day >= deadline.starts_on for use in uses) else Outcome.LAPSED
    elif step.name in limit.met_by:
        deadline.outcome = Outcome.MET_LATE if deadline.due_on < done_on else Outcome.MET
    else:
        deadline.outcome = Outcome.STOPPED
    deadline.ended_at, deadline.alarm_on = clock.now(), None
    deadline.save()


def _starting_day(act: Act, limit: Limit) -> date | None:
    exists = not act.case.closed_at and (not limit.term or limit.term in act.case.edition.terms)
    return limit.start(act) if exists else None


def start(act: Act, limit: Limit) -> None:
    case = act.case
    if (day := _starting_day(act, limit)) is None:
        return
    deadline = Deadline(case=case, name=limit.name, owed_by=limit.owed_by.key, internal=limit.internal, starts_on=day)
    if limit.term:
        count = terms.count(limit.term, day, case.edition, length=limit.length(act) if limit.length else None)
        deadline.term, deadline.article = asdict(count.term), count.term.article
        deadline.counted_on, deadline.due_on = count.counted, count.last_day
    else:
        deadline.article, deadline.counted_on, deadline.due_on = case.article(limit.article), day, day
    deadline.alarm_on = next_alarm(deadline)
    deadline.save()


def next_alarm(deadline: Deadline) -> date:
    """The next reminder, or else the first day on which it is late."""
    reminders = [] if deadline.owed_by == CLOCK.key else [deadline.due_on - timedelta(days) for days in REMINDERS]
    return next((day for day in reminders if day > clock.today()), deadline.due_on + clock.DAY)
