"""Appointing the Probiviri: Bonds Order Driven Art. 86, AIM Rules C090 to C092."""

from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.utils.translation import gettext_lazy as _

from sanctions.panel.models import SEATS, Panel, Seat, edition_for
from vorvel.accounts.models import User
from vorvel.accounts.roles import Role
from vorvel.base import clock
from vorvel.cases.models import Event
from vorvel.cases.papers import cited
from vorvel.web.display import shown
from vorvel.web.forms import RecordForm


def candidates() -> Any:
    """Those with the Probiviri's role, which cannot be held with any of the venue's or a firm's."""
    return User.objects.filter(pk__in=[user.pk for user in User.objects.holding([Role.PROBIVIRI])]).order_by("username")


class Person(forms.ModelChoiceField):
    def __init__(self, label: Any) -> None:
        super().__init__(User.objects.none(), label=label, to_field_name="username")


class Appointing(RecordForm):
    reason = None  # type: ignore[assignment]  # The Board's resolution is the reason.

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field, Person):
                field.queryset = candidates()

    def check_renewals(self, name: str, panel: Panel) -> None:
        """Part of a term counts as a term."""
        renewals = edition_for(panel.collegio, panel.starts_on).sanctions.panel_renewals
        seats = Seat.objects.filter(user=self.cleaned_data[name], panel__collegio=panel.collegio, withdrawn=False)
        terms = set(seats.values_list("panel", flat=True)) - {panel.pk}
        if renewals and len(terms) > renewals.value:
            words = _("An appointment can be renewed %(count)s times at most.") % {"count": renewals.value}
            self.add_error(name, cited(words, renewals.article))


class PanelForm(Appointing):
    chair = Person(_("Chair"))
    second = Person(_("Second member"))
    third = Person(_("Third member"))
    people = ("chair", "second", "third")

    class Meta(RecordForm.Meta):
        model = Panel
        fields = ["collegio", "starts_on", "resolution"]

    def clean(self) -> dict[str, Any]:
        said = super().clean()
        if self.errors:
            return said
        panel = self.instance
        panel.collegio, panel.starts_on = said["collegio"], said["starts_on"]
        edition = edition_for(panel.collegio, panel.starts_on)
        assert edition.sanctions.panel_years
        panel.ends_on = panel.starts_on + relativedelta(years=edition.sanctions.panel_years.value) - clock.DAY
        if other := Panel.objects.filter(collegio=panel.collegio).during(panel.starts_on, panel.ends_on).first():
            self.add_error("starts_on", _("It would overlap this term: %(term)s.") % {"term": other})
        if len({said[name] for name in self.people}) < SEATS:
            self.add_error(None, cited(_("Name three different people."), edition.articles["panel"]))
        for name in self.people:
            self.check_renewals(name, panel)
        return said

    def save(self, commit: bool = True) -> Panel:
        panel = super().save()
        term = {name: getattr(panel, name) for name in ("starts_on", "ends_on", "resolution")}
        for name in self.people:
            Seat(panel=panel, user=self.cleaned_data[name], chair=name == "chair", **term).record(self.user, "")
        return panel


def last_act(seat: Seat) -> date | None:
    """The last day on which its holder took a step in a case."""
    period = (clock.at(seat.starts_on), clock.at(seat.ends_on + clock.DAY) - clock.MICROSECOND)
    event = Event.objects.filter(user=seat.user, at__range=period, case__referral__collegio=seat.panel.collegio).last()
    return event.day if event else None


class Correcting(RecordForm):
    def check_withdrawal(self, seats: list[Seat]) -> None:
        if "withdrawn" not in self.changed_data:
            return
        if self.instance.withdrawn:
            self.add_error("withdrawn", _("What was withdrawn cannot come back. Enter it again."))
        elif any(map(last_act, seats)):
            self.add_error("withdrawn", _("Steps were taken under this appointment, so it cannot be withdrawn."))


class PanelCorrection(Correcting):
    class Meta(RecordForm.Meta):
        model = Panel
        fields = ["resolution", "withdrawn"]

    def clean(self) -> dict[str, Any]:
        self.check_withdrawal(list(self.instance.seats.filter(withdrawn=False)))
        return super().clean()

    def save(self, commit: bool = True) -> Panel:
        for seat in self.instance.seats.filter(withdrawn=False) if self.instance.withdrawn else ():
            seat.withdrawn = True
            seat.record(self.user, self.cleaned_data["reason"])
        return super().save()


def objection(seat: Seat) -> str | None:
    """Why the Collegio has no room for this seat, if it has none."""
    others = list(seat.panel.seats.during(seat.starts_on, seat.ends_on).exclude(pk=seat.pk))
    days = [seat.starts_on, *(other.starts_on for other in others if other.starts_on > seat.starts_on)]
    article = edition_for(seat.panel.collegio, seat.panel.starts_on).articles["panel"]
    if any(other.user_id == seat.user_id for other in others):
        return str(_("This person already has a seat then."))
    if any(sum(other.starts_on <= day <= other.ends_on for other in others) >= SEATS for day in days):
        return cited(_("All three seats are taken then. First give the last day of the member who leaves."), article)
    if seat.chair and any(other.chair and other.ends_on >= max(seat.starts_on, clock.today()) for other in others):
        return cited(_("Another member is the chair."), article)
    return None


class ReplacementForm(Appointing):
    user = Person(_("Person"))  # type: ignore[assignment]

    class Meta(RecordForm.Meta):
        model = Seat
        fields = ["panel", "user", "chair", "starts_on", "resolution"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["panel"].queryset = Panel.objects.filter(withdrawn=False)  # type: ignore[attr-defined]

    def clean(self) -> dict[str, Any]:
        said = super().clean()
        if self.errors:
            return said
        panel = said["panel"]
        self.instance.ends_on = panel.ends_on
        seat = Seat(ends_on=panel.ends_on, **{name: said[name] for name in self.Meta.fields})
        if not panel.starts_on <= seat.starts_on <= panel.ends_on:
            self.add_error("starts_on", _("It must fall within the term: %(term)s.") % {"term": panel})
        elif reason := objection(seat):
            self.add_error(None, reason)
        self.check_renewals("user", panel)
        return said


class SeatCorrection(Correcting):
    class Meta(RecordForm.Meta):
        model = Seat
        fields = ["ends_on", "chair", "resolution", "withdrawn"]

    def clean(self) -> dict[str, Any]:
        said, panel = super().clean(), self.instance.panel
        self.check_withdrawal([self.instance])
        if self.errors or said["withdrawn"]:
            return said
        seat = Seat.objects.get(pk=self.instance.pk)
        acted, seat.ends_on, seat.chair = last_act(seat), said["ends_on"], said["chair"]
        if not seat.starts_on <= seat.ends_on <= panel.ends_on:
            self.add_error("ends_on", _("It must fall within the term: %(term)s.") % {"term": panel})
        elif acted and acted > seat.ends_on:
            self.add_error("ends_on", _("This member took a step in a case on %(day)s.") % {"day": shown(acted)})
        elif reason := objection(seat):
            self.add_error(None, reason)
        return said
