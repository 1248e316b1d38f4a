from celery import shared_task

from surveillance.close import schedule
from surveillance.codes import service as codes


@shared_task
def close_due_days() -> None:
    schedule.expect_days()
    schedule.close_due_days()


@shared_task
def check_codes() -> None:
    codes.check_due_days()
