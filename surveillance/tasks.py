from celery import shared_task

from surveillance.close import schedule


@shared_task
def close_due_days() -> None:
    schedule.expect_days()
    schedule.close_due_days()
