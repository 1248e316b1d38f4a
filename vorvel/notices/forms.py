import re
from typing import Any

from django import forms
from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.notices import service
from vorvel.notices.models import EVERY_SEGMENT, Notice
from vorvel.notices.paper import Text
from vorvel.rulebook.segments import Segment

BLANK_LINE = re.compile(r"\n\s*\n")
CODE = re.compile(r"([0-9]{1,9})/([0-9]{4})")


def _text(label: Any) -> forms.CharField:
    hint = _("An empty line starts a new paragraph.")
    return forms.CharField(label=label, help_text=hint, max_length=20_000, widget=forms.Textarea({"rows": 6}))


class NoticeForm(forms.Form):
    """A notice in the staff's own words."""

    segment = forms.ChoiceField(label=_("Segment"), choices=[("", EVERY_SEGMENT), *Segment.choices], required=False)
    subject_it = forms.CharField(label=_("Subject in Italian"), max_length=200)
    text_it = _text(_("Text in Italian"))
    subject_en = forms.CharField(label=_("Subject in English"), max_length=200)
    text_en = _text(_("Text in English"))
    replaces = forms.CharField(
        label=_("Replaces notice"), help_text=_("For a correction: its number, such as 12/2026."), required=False
    )

    def clean_replaces(self) -> Notice | None:
        if not (code := self.cleaned_data["replaces"]):
            return None
        parts = CODE.fullmatch(code)
        if not (parts and (found := Notice.objects.filter(number=parts[1], year=parts[2]).first())):
            raise forms.ValidationError(_("No notice has this number."))
        return found

    def clean(self) -> None:
        """A second click on the button must not mail every member again."""
        if self.errors:
            return
        texts = self.texts()
        for notice in Notice.objects.filter(
            segment=self.cleaned_data["segment"], issued_at__gte=clock.at(clock.today())
        ):
            if all(Text(own["subject"], own["paragraphs"]) == texts[key] for key, own in notice.texts.items()):
                raise forms.ValidationError(_("%(notice)s has already said this today.") % {"notice": notice})

    def texts(self) -> dict[str, Text]:
        said, found = self.cleaned_data, {}
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                first = [_("This replaces %(notice)s.") % {"notice": said["replaces"]}] if said["replaces"] else []
            own = [part.strip() for part in BLANK_LINE.split(said[f"text_{language}"].replace("\r\n", "\n"))]
            found[language] = Text(" ".join(said[f"subject_{language}"].split()), [*first, *own])
        return found

    def issue(self, user: User) -> Notice:
        """Needs a transaction that has held the lock on notices since before the form was checked."""
        texts = self.texts()
        return service.issue(self.cleaned_data["segment"], lambda: texts[translation.get_language() or "en"], user)
