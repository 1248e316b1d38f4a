from celery import shared_task

from listing.life import watch


@shared_task
def watch_instruments() -> None:
    watch.announce_removals()
    watch.end_suspensions_of_removed()
    watch.remind_of_accounts()
