from datetime import date
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import models
from django.utils.translation import gettext_lazy as _

from vorvel.rulebook import editions
from vorvel.rulebook.rules import Edition


class Segment(models.TextChoices):
    BONDS_OD = "bonds-od", "Bonds Order Driven"
    RFQ = "rfq", "RFQ"
    AIM = "aim", "AIM Italia"
    AIM_PRO = "aim-pro", "AIM Professional"

    def mic(self, day: date) -> str:
        return settings.VORVEL_MICS.get(self.value) or self.edition(day).mic

    def edition(self, day: date) -> Edition:
        return editions.in_force(self.value, day)

    @property
    def memberships(self) -> list[str]:
        """The segments whose members may trade on this one."""
        parent = editions.of_segment(self.value)[-1].parent_segment
        return [self.value, parent] if parent else [self.value]


def segment_field(**options: Any) -> Any:
    return models.CharField(_("segment"), max_length=10, choices=Segment, **options)


def add_segment_option(parser: CommandParser) -> None:
    parser.add_argument("--segment", type=str.lower, choices=Segment.values, default=Segment.BONDS_OD.value)
