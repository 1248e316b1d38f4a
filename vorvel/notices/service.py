from collections.abc import Callable

from django.apps import apps
from django.conf import settings
from django.db.models import Max
from django.utils import translation
from django.utils.translation import gettext as _

from vorvel.accounts.models import User
from vorvel.accounts.roles import FIRM_OFFICERS
from vorvel.base import clock, locks, storage
from vorvel.notices import outbox, paper
from vorvel.notices.models import Notice

LOCK = "notices"


def issue(segment: str, write: Callable[[], paper.Text], written_by: User | None = None) -> Notice:
    """Number a notice, freeze it in each language, and mail it to the members. Needs a transaction."""
    locks.hold(LOCK)
    year = clock.today().year
    number = (Notice.objects.filter(year=year).aggregate(last=Max("number"))["last"] or 0) + 1
    notice = Notice(year=year, number=number, segment=segment, written_by=written_by, texts={})
    words = [notice.code]
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            text = write()
            subject, paragraphs = str(text.subject), [str(paragraph) for paragraph in text.paragraphs if paragraph]
            heading = {"reference": str(notice), "segment": notice.get_segment_display()}
            pdf = paper.render(text, **heading, addressee=[_("To the members and the public")], signature=[])
        file, sha256 = storage.keep_bytes(pdf, "notices")
        notice.texts[language] = {"subject": subject, "paragraphs": paragraphs, "file": file, "sha256": sha256}
        words += [subject, *paragraphs]
    notice.words = "\n".join(words)
    notice.save()

    members = apps.get_model(settings.VORVEL_FIRM_MODEL).objects.members_on(clock.today())
    outbox.post(
        f"notice {notice.pk}",
        User.objects.filter(firm__in=members).holding(FIRM_OFFICERS),
        lambda: (f"{notice}: {notice.text['subject']}", "\n\n".join(notice.text["paragraphs"])),
        notice.get_absolute_url(),
    )
    return notice
