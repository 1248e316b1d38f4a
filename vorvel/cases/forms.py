from collections.abc import Collection, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from vorvel.accounts.models import User
from vorvel.base import clock
from vorvel.cases.documents import DocumentField
from vorvel.cases.models import Case
from vorvel.web.display import citation, shown

MISSING = "required"


class CaseForm(forms.Form):
    """The questions of a step or a section.

    Declare every field and every choice on the class, and let `adapt` only take away: stored answers are read back
    through the class, long after the case has moved on.
    """

    use_required_attribute = False  # The server answers beside each field, and a draft may leave any empty.
    private: tuple[str, ...] = ()  # Answers that go into an internal note, though the step is shared.
    headings: Mapping[str, Any] = {}  # For a long form. Each stands above the field that it is filed under.

    def __init__(
        self,
        data: Any = None,
        files: Any = None,
        *,
        case: Case,
        user: User | None,
        prepared: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(data, files, **options)
        self.case, self.user, self.edition, self.prepared = case, user, case.edition, prepared
        self.adapt()

    @classmethod
    def prepare(cls, case: Case, data: Any, files: Any) -> Any:
        """Long work, such as reading a file, that is done before the case is locked. It becomes `self.prepared`."""

    def adapt(self) -> None:
        """Fit the form to `self.case`."""

    @property
    def done_on(self) -> date:
        """The day that counts against a time limit. A step that records an earlier act gives that act's."""
        return clock.today()

    def peek(self, name: str) -> Any:
        """One answer, before the form is checked or even sent. None if it is missing or wrong."""
        field = self.base_fields[name]
        value = field.widget.value_from_datadict(self.data, {}, name) if self.is_bound else self.initial.get(name)
        try:
            value = field.to_python(value)
            field.run_validators(value)
        except ValidationError:
            return None
        return None if "\0" in "".join(map(str, value if isinstance(value, list) else [value])) else value

    def drop(self, *names: str) -> None:
        for name in names:
            del self.fields[name]

    def narrow(self, name: str, values: Collection[str]) -> None:
        field: Any = self.fields[name]
        field.choices = [(value, label) for value, label in field.choices if value in values or not value]

    def cite(self, name: str, article: str) -> None:
        if article:
            self.fields[name].help_text = format_lazy("{} ({})", self.fields[name].help_text, citation(article))

    def need(self, *names: str) -> None:
        """For `clean`: another answer has made these required."""
        for name in names:
            if name in self.fields and name not in self.errors and _is_blank(self.cleaned_data.get(name)):
                self.add_error(name, ValidationError(self.fields[name].error_messages[MISSING], MISSING))

    def only_if(self, condition: object, *names: str) -> None:
        """For `clean`: these are required if the condition holds, and else their answers are dropped."""
        if condition:
            self.need(*names)
        else:
            for name in names:
                self.cleaned_data.pop(name, None)
                self.errors.pop(name, None)

    def under_headings(self) -> list[tuple[Any, forms.BoundField]]:
        return [(self.headings.get(field.name), field) for field in self]

    def documents(self) -> list[str]:
        return [name for name, field in self.fields.items() if isinstance(field, DocumentField)]

    def mistakes(self) -> dict[str, list[str]]:
        """The errors that are more than a missing answer."""
        return {
            name: [message for error in errors for message in error.messages]
            for name, errors in self.errors.as_data().items()
            if any(error.code != MISSING for error in errors)
        }


def _is_blank(answer: Any) -> bool:
    return not answer and not isinstance(answer, Decimal)  # Zero is an amount.


class Invalid(Exception):
    """Carries a form with its errors back to whoever sent it."""

    def __init__(self, form: CaseForm) -> None:
        super().__init__(form.errors.as_text())
        self.form = form


class Line(forms.CharField):
    def __init__(self, label: Any, hint: Any = "", *, max_length: int = 255, **options: Any) -> None:
        super().__init__(label=label, help_text=hint, max_length=max_length, **options)


class Paragraphs(Line):
    widget = forms.Textarea({"rows": 4})

    def __init__(self, label: Any, hint: Any = "", **options: Any) -> None:
        super().__init__(label, hint, max_length=10_000, **options)


class Declaration(forms.BooleanField):
    default_error_messages = {MISSING: _("This declaration is needed.")}

    def __init__(self, label: Any, statement: Any = "", **options: Any) -> None:
        super().__init__(label=label, help_text=statement, **options)


class OneOf(forms.ChoiceField):
    widget = forms.RadioSelect

    def __init__(self, label: Any, choices: Any, hint: Any = "", **options: Any) -> None:
        super().__init__(label=label, choices=choices, help_text=hint, **options)


class SomeOf(forms.MultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def __init__(self, label: Any, choices: Any = (), hint: Any = "", **options: Any) -> None:
        super().__init__(label=label, choices=choices, help_text=hint, **options)


YES_OR_NO = [("yes", _("Yes")), ("no", _("No"))]


def not_past(day: date) -> None:
    if day < clock.today():
        raise ValidationError(_("This cannot be in the past."))


def not_future(day: date) -> None:
    if day > clock.today():
        raise ValidationError(_("This cannot be in the future."))


def has_happened(moment: datetime) -> None:
    if moment > clock.now():
        raise ValidationError(_("This cannot be in the future."))


class ReasonsForm(CaseForm):
    reasons = Paragraphs(_("Reasons"))


class Timely(CaseForm):
    """For a step that the venue may take after its limit has passed, if it says why."""

    limits: tuple[str, ...] = ()

    late_reason = Paragraphs(_("Why it is late"), required=False)

    def adapt(self) -> None:
        super().adapt()
        self.missed = self.case.deadlines.running().filter(name__in=self.limits, due_on__lt=clock.today()).first()
        field = self.fields.pop("late_reason")  # Last on the page.
        if self.missed:
            facts = {"day": shown(self.missed.due_on), "article": citation(self.missed.article)}
            field.help_text = _("The last day was %(day)s (%(article)s). Say why it was missed.") % facts
            field.error_messages[MISSING] = field.help_text
            self.fields["late_reason"] = field

    def clean(self) -> None:
        super().clean()
        self.only_if(self.missed and self.missed.due_on < self.done_on, "late_reason")
