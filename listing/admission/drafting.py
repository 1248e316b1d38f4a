"""Putting instruments into a request and mending them: by form, spreadsheet or FIRDS."""

import re
from collections import Counter
from typing import Any

from django import forms
from django.db.models import Max
from django.utils.html import escape
from django.utils.translation import gettext_lazy as _

from listing.admission import firds, sheets
from listing.admission.facts import RESTING_ON, TERMS, FactsForm, asked
from listing.admission.models import State
from listing.models import Candidate, Issuer
from vorvel.base.errors import Refusal
from vorvel.cases import answers
from vorvel.cases.declaration import Act
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import CaseForm, Declaration, Line, Paragraphs, SomeOf
from vorvel.cases.models import Case
from vorvel.cases.parties import FIRM
from vorvel.tabular.archive import reopener, unzipped
from vorvel.tabular.forms import MatchForm

TWICE = _("The request already has this ISIN.")
UNREAD = "unread"


def mistakes(candidate: Candidate, is_repeated: bool = False) -> dict[str, str]:
    form = FactsForm(candidate.typed, case=candidate.case, user=None)
    found = {name: " ".join(map(str, errors)) for name, errors in form.errors.items()}
    return (
        found | ({"isin": str(TWICE)} if is_repeated and "isin" not in found else {}) | candidate.typed.get(UNREAD, {})
    )


def repeated(case: Case) -> set[str]:
    counts = Counter(case.candidates.exclude(state=State.WITHDRAWN).values_list("isin", flat=True))
    return {isin for isin, count in counts.items() if count > 1}


def put(case: Case, rows: list[Candidate]) -> None:
    """Save rows whose facts have changed. What was ticked on the old facts no longer counts."""
    was_repeated, stored = repeated(case), case.candidates.in_bulk()
    number = case.candidates.aggregate(last=Max("number"))["last"] or 0
    for row in rows:
        if not row.pk:
            row.number = number = number + 1
        row.isin = "".join(str(row.typed.get("isin") or "").split()).upper()[:255]
        row.is_valid = not mistakes(row)
        if row.ticks:
            before, after = stored[row.pk].facts, answers.typed(FactsForm, row.typed)
            stale = {item for name in after if after[name] != before[name] for item in RESTING_ON.get(name, row.ticks)}
            row.ticks = {item: tick for item, tick in row.ticks.items() if item not in stale}
        row.save()
    recheck(case, was_repeated)


def recheck(case: Case, was_repeated: set[str]) -> None:
    now = repeated(case)
    for row in case.candidates.filter(isin__in=was_repeated | now, state=State.CHECKING):
        row.is_valid = not mistakes(row, row.isin in now)
        row.save()


def editable(case: Case, user: Any) -> Any:
    """After the admission, only Listing changes anything, and only the terms of the start."""
    return case.candidates.filter(state__in=[State.CHECKING, *[State.ADMITTED] * (not FIRM.includes(user))])


class AddForm(FactsForm):
    def adapt(self) -> None:
        super().adapt()
        issuer = self.case.issuer
        self.initial.update({"currency": "EUR"} | ({"issuer": issuer.name, "issuer_lei": issuer.lei} if issuer else {}))

    def clean(self) -> Any:
        super().clean()
        if self.case.candidates.count() >= sheets.MOST:
            self.add_error("isin", _("A request holds %(most)s instruments at most.") % {"most": sheets.MOST})
        elif self.case.candidates.exclude(state=State.WITHDRAWN).filter(isin=self.cleaned_data.get("isin")).exists():
            self.add_error("isin", TWICE)
        return {
            name: value for name, value in self.cleaned_data.items() if value is not False and value not in ("", None)
        }


def add(act: Act) -> None:
    put(act.case, [Candidate(case=act.case, typed=act.answers)])


class EditForm(FactsForm):
    row = forms.IntegerField(label=_("Row"), widget=forms.HiddenInput)
    leave_empty = Declaration(_("Leave empty the cells that could not be read"), required=False)

    def adapt(self) -> None:
        super().adapt()
        number = str((self.data if self.is_bound else self.initial).get("row", ""))
        rows = editable(self.case, self.user).filter(number=int(number) if re.fullmatch("[0-9]{1,6}", number) else 0)
        self.candidate = rows.first()
        self.typed = {n: v for n, v in self.candidate.typed.items() if n != UNREAD} if self.candidate else {}
        self.unread = self.candidate.typed.get(UNREAD, {}) if self.candidate else {}
        self.typed |= {name: False for name in self.unread if isinstance(self.fields.get(name), forms.BooleanField)}
        self.initial.update(self.typed)
        if not self.unread:
            self.drop("leave_empty")
        if self.candidate and self.candidate.state == State.ADMITTED:
            self.drop(*(name for name in list(self.fields) if name not in (*TERMS, "row")))
        if self.is_bound and not hasattr(self.data, "getlist"):  # What a script leaves out stays as it is.
            self.data = self.typed | dict(self.data)
        elif self.candidate and not self.is_bound:
            for name, mistake in mistakes(self.candidate, self.candidate.isin in repeated(self.case)).items():
                if name in self.fields:
                    self.fields[name].help_text = escape(mistake)
                    self.fields[name].widget.attrs["class"] = "is-invalid"

    def clean(self) -> Any:
        if self.candidate is None:
            raise forms.ValidationError(_("This row cannot be changed now."))
        data, before = self.cleaned_data, self.candidate.facts
        self.cleaned_data = before | data
        super().clean()
        others = self.case.candidates.exclude(pk=self.candidate.pk).exclude(state=State.WITHDRAWN)
        if others.filter(isin=data.get("isin")).exists():
            self.add_error("isin", TWICE)
        if not data.pop("leave_empty", False):
            for name in (name for name in self.unread if name in data and data[name] in (None, "")):
                self.add_error(
                    name,
                    _("The file had %(cell)s. Give a value, or tick that it stays empty.")
                    % {"cell": self.unread[name]},
                )
        changed = {
            name: value for name, value in data.items() if name == "row" or name in self.unread or value != before[name]
        }
        return changed | {name: data[name] for name in data.keys() & mistakes(self.candidate).keys()}


def edit(act: Act) -> None:
    form: Any = act.form
    form.candidate.typed = form.typed | {name: value for name, value in act.answers.items() if name != "row"}
    put(act.case, [form.candidate])


class RowsForm(CaseForm):
    """A step for several instruments at once. All that it can apply to are ticked, unless the link named some."""

    rows = SomeOf(
        _("Instruments"),
        error_messages={"invalid_choice": _("%(value)s is not ready for this step, or has passed it.")},
    )

    @classmethod
    def eligible(cls, case: Case) -> list[Candidate]:
        raise NotImplementedError

    def choose_from(self) -> list[Candidate]:
        return self.eligible(self.case)

    def adapt(self) -> None:
        self.candidates = {self.key(candidate): candidate for candidate in self.choose_from()}
        self.fields["rows"].choices = [(key, self.label_of(row)) for key, row in self.candidates.items()]  # type: ignore[attr-defined]
        self.initial["rows"] = self.initial.get("rows") or [
            key for key, row in self.candidates.items() if self.is_usual(row)
        ]
        self.order_fields([name for name in self.fields if name != "rows"])

    def label_of(self, candidate: Candidate) -> str:
        return str(candidate)

    def is_usual(self, candidate: Candidate) -> bool:
        """Whether it is ticked to begin with."""
        return True

    @staticmethod
    def key(candidate: Candidate) -> str:
        return candidate.isin if candidate.is_valid else f"#{candidate.number}"

    @property
    def chosen(self) -> list[Candidate]:
        return [self.candidates[key] for key in dict.fromkeys(self.cleaned_data.get("rows", ()))]


def chosen(act: Act) -> list[Candidate]:
    assert isinstance(act.form, RowsForm)
    return act.form.chosen


class ColumnForm(RowsForm):
    column = forms.ChoiceField(
        label=_("Fact"), choices=[(n, field.label) for n, field in FactsForm.base_fields.items()]
    )
    value = Line(
        _("Value"), _("As in the spreadsheet: dates as 2026-03-27, a decimal point, yes or no."), required=False
    )

    def choose_from(self) -> list[Candidate]:
        return list(editable(self.case, self.user))

    def adapt(self) -> None:
        super().adapt()
        self.narrow("column", set(asked(self.case)) - {"isin"})

    def clean(self) -> None:
        if not (name := self.cleaned_data.get("column")) or "value" not in self.cleaned_data:
            return
        kind, text = next(c.kind for c in sheets.columns(self.case) if c.name == name), self.cleaned_data["value"]
        field = FactsForm.base_fields[name]
        try:
            is_word = text and isinstance(field, forms.BooleanField | forms.ChoiceField)
            self.value = field.clean(sheets.word(kind, text) if is_word else text)
        except (forms.ValidationError, Refusal) as error:
            self.add_error("value", error if isinstance(error, forms.ValidationError) else str(error))
        if name not in TERMS and any(row.state == State.ADMITTED for row in self.chosen):
            self.add_error("column", _("This cannot change after the admission."))


def fill_column(act: Act) -> None:
    form: Any = act.form
    name, rows = act.answers["column"], chosen(act)
    for row in rows:
        unread = {other: cause for other, cause in row.typed.pop(UNREAD, {}).items() if other != name}
        row.typed |= {name: form.value} | ({UNREAD: unread} if unread else {})
    put(act.case, rows)


class FromFile(CaseForm):
    """`prepare` gives the rows, or the reason why there are none."""

    upload = "file"

    def clean(self) -> None:
        if self.upload not in self.errors and isinstance(self.prepared, Refusal):
            self.add_error(self.upload, str(self.prepared))


class SheetForm(FromFile):
    file = DocumentField(
        _("Spreadsheet"), hint=_("For an ISIN that the request has, the file's columns replace what is there.")
    )
    decimal = MatchForm.base_fields["decimal"]
    remarks = Paragraphs(_("Warnings"), required=False, widget=forms.HiddenInput)

    @classmethod
    def prepare(cls, case: Case, data: Any, files: Any) -> Any:
        try:
            upload, decimal = (cls.base_fields[n].clean(v.get(n)) for n, v in (("file", files), ("decimal", data)))
            content = upload.read()
            upload.seek(0)
            return sheets.read(case, content, decimal)
        except forms.ValidationError:
            return None  # The field says so itself.
        except Refusal as refusal:
            return refusal

    def clean(self) -> Any:
        super().clean()
        if isinstance(self.prepared, tuple):
            rows, _columns, warnings = self.prepared
            isins = set(self.case.candidates.values_list("isin", flat=True))
            if len(isins) + sum(row.get("isin") not in isins for row in rows) > sheets.MOST:
                self.add_error("file", _("A request holds %(most)s instruments at most.") % {"most": sheets.MOST})
            self.cleaned_data["remarks"] = "\n".join(warnings)
        return self.cleaned_data


def add_sheet(act: Act) -> None:
    present = {row.isin: row for row in act.case.candidates.filter(state=State.CHECKING) if row.isin}
    (read, columns, _warnings), rows = act.form.prepared, []
    for cells in read:
        row = present.pop(cells.get("isin"), None) or Candidate(case=act.case)
        unread = {name: cause for name, cause in row.typed.pop(UNREAD, {}).items() if name not in columns}
        unread |= cells.pop(UNREAD, {})
        row.typed = {name: value for name, value in row.typed.items() if name not in columns} | cells
        row.typed |= {UNREAD: unread} if unread else {}
        rows.append(row)
    put(act.case, rows)


class FirdsForm(FromFile):
    upload = "firds"
    firds = forms.FileField(
        label=_("FIRDS file"), help_text=_("As ESMA publishes it: XML, zipped or not. It is not kept.")
    )
    isins = Paragraphs("ISIN", _("Leave empty for those of this request or, if it has none, for all."), required=False)

    @classmethod
    def prepare(cls, case: Case, data: Any, files: Any) -> Any:
        if not (upload := files.get("firds")):
            return None
        named = set(re.findall(r"[^\s,;]+", str(data.get("isins") or "").upper()))
        opener, _size = unzipped(reopener(upload), upload.size, (".xml",))
        try:
            with opener() as file:
                found = firds.read(file, named or set(case.candidates.values_list("isin", flat=True)), sheets.MOST)
        except Refusal as refusal:
            return refusal
        if absent := sorted(named - set(found)):
            return Refusal(_("Not in the file: %(isins)s.") % {"isins": ", ".join(absent[:20])})
        return found or Refusal(_("The file has none of this request's instruments."))


def add_firds(act: Act) -> None:
    """It fills what is empty, and overwrites nothing."""
    found = act.form.prepared
    present = {row.isin: row for row in act.case.candidates.exclude(state=State.WITHDRAWN)}
    leis = {facts.get("issuer_lei") for facts in found.values()}
    names = dict(Issuer.objects.filter(lei__in=leis).values_list("lei", "name"))
    rows = []
    for isin, facts in found.items():
        row = present.get(isin) or Candidate(case=act.case)
        facts |= {"issuer": names.get(facts.get("issuer_lei"), ""), "lot": facts.get("denomination", "")}
        new = {name: value for name, value in facts.items() if value and row.typed.get(name) in (None, "")}
        if new and row.state == State.CHECKING:
            row.typed |= new
            rows.append(row)
    put(act.case, rows[: sheets.MOST])


class AttachForm(CaseForm):
    what = Line(_("What it is"))
    file = DocumentField(_("Document"))
