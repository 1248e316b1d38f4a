import io
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from listing.models import Listing
from membership.models import Firm
from surveillance.simulation.reading import Messages
from surveillance.simulation.service import Day, Simulation, for_practice
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.base.errors import Refusal
from vorvel.base.scratch import scratch_folder
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.tabular import kinds
from vorvel.tabular.findings import BadRows, Findings
from vorvel.tabular.layout import Options
from vorvel.web.display import shown
from vorvel.web.forms import DayField, Whole

MOST_BYTES = 2_000_000
MOST_MESSAGES = 20_000
MOST_INSTRUMENTS = 50
PROBLEMS_SHOWN = 20
STAND_IN = "FIRM"  # Staff have no firm of their own.


class AnyFirm(kinds.Text):
    """Any code will do. Those that the user may know are spelled as in the register, and the rest in capitals."""

    def __init__(self, codes: list[str]) -> None:
        super().__init__(100)
        self.codes = {code.casefold(): code for code in codes}

    def read(self, text: str, style: str) -> str:
        code = super().read(text, style)
        return self.codes.get(code.casefold(), code.upper())


class SimulationForm(forms.Form):
    segment = forms.ChoiceField(label=_("Segment"), choices=Segment.choices, required=False)
    isin = forms.CharField(
        label="ISIN",
        required=False,
        max_length=12,
        help_text=_("For messages that name none."),
        widget=forms.TextInput({"list": "isins"}),
    )
    date = DayField(label=_("Trading day"), required=False, help_text=_("For times with no date."))
    seed = Whole(
        label=_("Seed"), required=False, min_value=0, max_value=10**9, help_text=_("For the random ends of auctions.")
    )
    messages = forms.CharField(
        label=_("Messages"),
        required=False,
        max_length=MOST_BYTES,
        widget=forms.Textarea({"rows": 9, "class": "typed", "wrap": "off", "spellcheck": "false"}),
    )
    file = forms.FileField(label=_("Or a file"), required=False, help_text=_("CSV, gzipped CSV or xlsx, up to 2 MB."))

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.own = None if user.can(Can.READ_VENUE) or not user.firm else user.firm.code
        self.known = list(Firm.objects.visible_to(user).values_list("code", flat=True))
        self.warnings: list[str] = []

    def clean_file(self) -> Any:
        if (file := self.cleaned_data["file"]) and file.size > MOST_BYTES:
            raise forms.ValidationError(_("The file is larger than 2 MB."))
        return file

    def clean_isin(self) -> str:
        isin, segment = self.cleaned_data["isin"].upper(), self.cleaned_data.get("segment") or Segment.BONDS_OD
        if isin and not Listing.objects.filter(instrument__isin=isin, segment=segment).exists():
            raise forms.ValidationError(_("The segment has no such instrument."))
        return str(isin)

    def clean(self) -> None:
        said = self.cleaned_data
        said["segment"] = said.get("segment") or Segment.BONDS_OD.value
        if self.errors:
            return
        field, content = ("file", said["file"].read()) if said["file"] else ("messages", said["messages"].encode())
        if not content:
            raise forms.ValidationError(_("Type some messages, or choose a file."))
        day = said["date"] or next_trading_day()
        defaults = {"isin": said["isin"], "date": str(day), "member": self.own or STAND_IN, "event": "NEWO"}
        options = Options(segment=said["segment"])
        with scratch_folder() as scratch:
            findings = Findings(scratch)
            try:
                opener, firms = partial(io.BytesIO, content), AnyFirm(self.known)
                self.read = Messages(opener, len(content), options, firms, findings, defaults, most=MOST_MESSAGES)
            except BadRows:
                self.add_error(field, forms.ValidationError(list(map(str, findings.first[:PROBLEMS_SHOWN]))))
                return
            except Refusal as refusal:
                self.add_error(field, str(refusal))
                return
        self.warnings = list(map(str, findings.cautions.values()))
        if len(self.read.isins) > MOST_INSTRUMENTS:
            self.add_error(
                field, _("Try at most %(count)s instruments at a time.") % {"count": shown(MOST_INSTRUMENTS)}
            )

    def run(self) -> list[Day]:
        said = self.cleaned_data
        simulation = Simulation(said["segment"], self.read, said["seed"] or 0, partial(for_practice, own=self.own))
        days = list(simulation.days())
        self.warnings += simulation.warnings
        return days


def next_trading_day() -> Any:
    """Today, if it is one."""
    return VenueCalendars().trading.shift(clock.today() - clock.DAY, 1)
