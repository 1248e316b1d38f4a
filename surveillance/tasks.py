from celery import shared_task

from surveillance.abuse import service as abuse
from surveillance.close import schedule
from surveillance.codes import service as codes
from surveillance.errors import steps as errors
from surveillance.followups import service as followups
from surveillance.interventions import service as interventions
from surveillance.reliefs import steps as reliefs
from surveillance.replay import service as replay


@shared_task
def close_due_days() -> None:
    schedule.expect_days()
    schedule.close_due_days()


@shared_task
def check_codes() -> None:
    codes.check_due_days()


@shared_task
def join_trades() -> None:
    errors.join_trades()


@shared_task
def review_days() -> None:
    followups.review_due_days()


@shared_task
def watch_periods() -> None:
    interventions.watch()
    reliefs.expire()


@shared_task
def replay_days() -> None:
    replay.replay_due_days()


@shared_task
def scan_days() -> None:
    abuse.scan_due_days()
