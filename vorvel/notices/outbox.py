"""Mail is a row written with the change that it tells of, and leaves after the commit.

It is tried again only while it has certainly not been delivered. Where that is unknown, a person decides.
"""

import hashlib
import smtplib
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import timedelta
from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.core import mail as django_mail
from django.db import models, transaction
from django.utils import translation

from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.notices.models import Delivery, Mail

WAITS = [timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 240, 720, 1440)]
SILENCE = timedelta(minutes=10)
PERMANENT = 500


def post(occasion: str, users: Iterable[User], write: Callable[[], tuple[Any, Any]], link: str, **facts: Any) -> None:
    """Queue a mail for each user who has an address. `write` gives subject and body, in their language."""
    from vorvel.notices.tasks import send_mail

    state, mails = Delivery.WAITING if settings.VORVEL_SENDS_MAIL else Delivery.KEPT, []
    for user in users:
        if user.email and user.is_active:
            with translation.override(user.language):
                subject, body = map(str, write())
            text = {"subject": " ".join(subject.split()), "body": body, "link": link}
            mails.append(Mail(key=f"{occasion} {user.pk}", address=user.email, state=state, **text, **facts))
    Mail.objects.bulk_create(mails, ignore_conflicts=True)
    if mails and settings.VORVEL_SENDS_MAIL:
        transaction.on_commit(send_mail.delay, robust=True)


def send_due() -> None:
    Mail.objects.filter(state=Delivery.SENDING, try_at__lt=clock.now() - SILENCE).update(state=Delivery.UNCERTAIN)
    if settings.VORVEL_SENDS_MAIL:
        due = Mail.objects.filter(state=Delivery.WAITING, try_at__lte=clock.now())
        for mail in due.order_by("pk"):
            if due.filter(pk=mail.pk).update(
                state=Delivery.SENDING, try_at=clock.now(), attempts=models.F("attempts") + 1
            ):
                mail.refresh_from_db()
                _send(mail)


def send_again(mail: Mail) -> bool:
    stuck = Mail.objects.filter(pk=mail.pk, state__in=[Delivery.FAILED, Delivery.UNCERTAIN])
    return bool(stuck.update(state=Delivery.WAITING, try_at=clock.now(), attempts=0))


def _send(mail: Mail) -> None:
    server = django_mail.get_connection()
    try:
        server.open()
    except OSError as error:
        return _put_off(mail, error)
    try:
        server.send_messages([_message(mail)])
    except smtplib.SMTPRecipientsRefused as error:
        _put_off(mail, error, final=all(code >= PERMANENT for code, _text in error.recipients.values()))
    except smtplib.SMTPResponseException as error:
        _put_off(mail, error, final=error.smtp_code >= PERMANENT)
    except ValueError as error:  # An address that cannot be written in a header.
        _put_off(mail, error, final=True)
    except OSError as error:  # The line broke, perhaps after the server had taken the message.
        _settle(mail, Delivery.UNCERTAIN, error=str(error))
    else:
        _settle(mail, Delivery.SENT, error="", sent_at=clock.now())
    finally:
        with suppress(OSError):
            server.close()


def _message(mail: Mail) -> django_mail.EmailMessage:
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    name = hashlib.sha256(f"{mail.key} {mail.created_at}".encode()).hexdigest()[:32]
    body = f"{mail.body}\n\n{settings.VORVEL_URL}{mail.link}\n\n{settings.VORVEL_NAME}\n"
    headers = {"Message-ID": f"<{name}@{domain}>", "Auto-Submitted": "auto-generated"}
    return django_mail.EmailMessage(mail.subject, body, to=[mail.address], headers=headers)


def _put_off(mail: Mail, error: Exception, final: bool = False) -> None:
    if final or mail.attempts > len(WAITS):
        _settle(mail, Delivery.FAILED, error=str(error))
    else:
        _settle(mail, Delivery.WAITING, error=str(error), try_at=clock.now() + WAITS[mail.attempts - 1])


def _settle(mail: Mail, state: Delivery, **facts: Any) -> None:
    Mail.objects.filter(pk=mail.pk).update(state=state, **facts)
