from typing import Any, Self

from django.db import models
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import GuardedQuerySet, User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.history import Frozen
from vorvel.base.indexes import LargeVenueIndex, WordsIndex
from vorvel.rulebook.segments import Segment, segment_field
from vorvel.web import display

EVERY_SEGMENT = _("All segments")


class NoticeQuerySet(GuardedQuerySet):
    open_to_members = True


class Notice(Frozen):
    """What the venue tells its members and the public. Numbers run without gaps through each year."""

    year = models.PositiveSmallIntegerField()
    number = models.PositiveIntegerField()
    segment = segment_field(blank=True)  # With none, it is for all of them.
    issued_at = models.DateTimeField(_("issued"), default=clock.now)
    # Of a notice in the staff's own words. Any other follows from a record that says who acted.
    written_by = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("written by")
    )
    # By language: the subject, the paragraphs, and the PDF's name in storage and its checksum.
    texts = models.JSONField()
    words = models.TextField(editable=False)  # All of that text, to search in.

    objects = NoticeQuerySet.as_manager()

    class Meta:
        ordering = ["-year", "-number"]
        indexes = [WordsIndex(name="notices_by_words", fields=["words"])]
        constraints = [models.UniqueConstraint(name="one_notice_a_number", fields=["year", "number"])]

    def __str__(self) -> str:
        return _("Notice %(code)s") % {"code": self.code}

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.pk])

    def get_segment_display(self) -> str:  # type: ignore[no-redef]
        return str(Segment(self.segment).label if self.segment else EVERY_SEGMENT)

    @property
    def code(self) -> str:
        return f"{self.number}/{self.year}"

    @property
    def text(self) -> dict[str, Any]:
        return self.texts.get(get_language(), self.texts["en"])


class Delivery(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    SENDING = "sending", _("Being sent")
    SENT = "sent", _("Sent")
    KEPT = "kept", _("Kept: no mail server")
    FAILED = "failed", _("Failed")
    UNCERTAIN = "uncertain", _("May not have arrived")


TONES: dict[str, display.Tone] = {"sent": "good", "kept": "quiet", "failed": "bad", "uncertain": "warn"}


class MailQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.can(Can.READ_MAIL) else self.none()


class Mail(models.Model):
    key = models.CharField(max_length=200, unique=True)  # Names the occasion and the reader, so each is queued once.
    address = models.EmailField(_("recipient"))
    subject = models.TextField(_("subject"))
    body = models.TextField()
    link = models.TextField()  # A path. The site's address is put before it when the mail leaves.
    secret = models.BooleanField(default=False)  # The link gives access to an account.
    state = models.CharField(_("state"), max_length=10, choices=Delivery, default=Delivery.WAITING)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    error = models.TextField(_("last error"), blank=True)
    created_at = models.DateTimeField(_("created"), default=clock.now)
    try_at = models.DateTimeField(default=clock.now)
    sent_at = models.DateTimeField(_("sent"), null=True, blank=True)

    objects = MailQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at", "-pk"]
        indexes = [
            models.Index(fields=["state", "try_at"]),
            LargeVenueIndex(name="mail_by_time", fields=["created_at", "id"]),
            WordsIndex(name="mail_by_words", fields=["subject", "address"]),
        ]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("mail", args=[self.pk])

    @property
    def badge(self) -> str:
        return display.badge(self.get_state_display(), TONES.get(self.state, "busy"))

    @property
    def needs_a_person(self) -> bool:
        return self.state in (Delivery.FAILED, Delivery.UNCERTAIN)

    def link_for(self, user: User) -> str:
        """Operations can set anyone's password anyway. Other readers must not get into an account this way."""
        return self.link if not self.secret or user.can(Can.SEND_MAIL) else ""
