from celery import shared_task

from vorvel.audit import chain


@shared_task
def seal_steps() -> None:
    chain.seal()
