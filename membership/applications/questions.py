"""The application form, section by section."""

from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from membership.applications import rules
from membership.applications.rules import Length
from membership.firms.forms import FirmFields, LeiField, PhoneField
from vorvel.cases.declaration import Section
from vorvel.cases.documents import DocumentField
from vorvel.cases.forms import YES_OR_NO, CaseForm, Declaration, Line, OneOf, Paragraphs, SomeOf, not_future
from vorvel.cases.models import Case
from vorvel.rulebook.vocabulary import Category, ContactDuty, DirectAccess, ManualLevel, MemberRole
from vorvel.web.display import citation, shown
from vorvel.web.forms import DayField, Number

NAMED_CONTACTS = [duty for duty in ContactDuty if duty != ContactDuty.CANCELLATIONS]
AGENT = "agent"


def held_roles(case: Case) -> set[str]:
    return set(case.facts.get("held", ()))


def asked_roles(case: Case) -> set[str]:
    return set(case.filled.get("roles") or ())


class RolesForm(CaseForm):
    roles = SomeOf(_("Roles"), MemberRole.choices)
    manual_level = OneOf(_("Manual acceptance"), ManualLevel.choices, _("For a requestor."), required=False)
    rfq_ready = Declaration(
        _("Systems for requests for quote"),
        _("The firm's systems and processes are set up to use requests for quote and to handle the venue's messages."),
    )

    def adapt(self) -> None:
        members = self.edition.members
        self.narrow("roles", rules.open_roles(self.edition, held_roles(self.case)))
        if members.manual_levels:
            self.cite("manual_level", members.manual_levels.article)
        else:
            self.drop("manual_level", "rfq_ready")

    def clean(self) -> None:
        asked = set(self.cleaned_data.get("roles", ()))
        if not rules.observer_stands_alone(asked):
            self.add_error("roles", _("An observer cannot hold another role."))
        elif not rules.quoting_has_its_base(asked, held_roles(self.case)):
            self.add_error("roles", _("A specialist must also be a direct member."))
        self.only_if(MemberRole.REQUESTOR in asked, "manual_level")


class AuthorisationForm(CaseForm):
    category = OneOf(_("Category"), Category.choices)
    services = SomeOf(
        _("Services"), [("own_account", _("Dealing on own account")), ("clients", _("Executing clients' orders"))]
    )
    authority = Line(_("Supervisory authority"), required=False)
    authorisation_number = Line(_("Number of the authorisation or register entry"), required=False)
    resources = Number(label=_("Financial resources, in euro"), max_digits=15, decimal_places=2, min_value=0)
    internal_audit = Declaration(
        _("Internal audit"),
        _("For the last two categories: an independent internal audit checks the firm's trading at intervals."),
        required=False,
    )
    good_repute = Declaration(
        _("Good repute"),
        _("For a company without authorisation: its directors, controllers and heads of trading are of good repute."),
        required=False,
    )
    home_agreement = Line(
        _("Consob's agreement with the home supervisor"),
        _("For an unauthorised company that is based outside the EU: the supervisor, and the agreement's date."),
        required=False,
    )

    def adapt(self) -> None:
        country = self.case.firm.country if self.case.firm else self.case.filled.get("country")
        if self.case.article("home-agreement") and not rules.is_in_the_eu(country or ""):
            self.cite("home_agreement", self.case.article("home-agreement"))
        else:
            self.drop("home_agreement")
        categories, self.minimum = self.edition.members.categories, self.edition.admission.member_resources
        self.narrow("category", categories.value if categories else ())
        if self.minimum:
            self.fields["resources"].help_text = _("At least %(minimum)s.") % {"minimum": shown(self.minimum.value)}
            self.cite("resources", self.minimum.article)
        else:
            self.drop("resources", "internal_audit", "good_repute")

    def clean_resources(self) -> Any:
        if self.minimum and self.cleaned_data["resources"] < self.minimum.value:
            raise forms.ValidationError(_("This is below the minimum."))
        return self.cleaned_data["resources"]

    def clean(self) -> None:
        category = self.cleaned_data.get("category")
        unauthorised = category == Category.OWN_ACCOUNT_COMPANY  # Sec. 100.1 e
        self.only_if(not unauthorised, "authority", "authorisation_number")
        self.only_if(unauthorised, "good_repute", "home_agreement")
        self.only_if(unauthorised or category == Category.OTHER_AUTHORISED, "internal_audit")
        if unauthorised and "clients" in self.cleaned_data.get("services", ()):
            self.add_error("services", _("Without authorisation a firm can deal only on its own account."))


class DeclarationsForm(CaseForm):
    capable = Declaration(
        _("a) Requirements for membership"),
        _("The firm has the staff, technology, organisation and order controls that orderly trading needs."),
    )
    direct_access = OneOf(
        _("b) Direct electronic access for clients"),
        [("none", _("Not offered")), *DirectAccess.choices],
    )
    access_details = Paragraphs(
        _("Clients with direct access"), _("If offered: who they are, and how the firm checks them."), required=False
    )
    sponsored_checked = Declaration(
        _("Sponsored clients"),
        _("For sponsored access: each client was found suitable, and gets a code that the firm can stop."),
        required=False,
    )
    algorithms = OneOf(_("c) Trading with algorithms"), YES_OR_NO)
    algorithms_tested = Declaration(
        _("Algorithms are tested"),
        _("If any are used: each is tested for disorderly trading before its use and after every substantial update."),
        required=False,
    )
    test_environment = Line(_("Where they are tested"), required=False)
    high_frequency = OneOf(_("d) High-frequency trading"), YES_OR_NO)
    access_systems = Paragraphs(_("e) Systems of access to the market"), _("Include the infrastructure ordered."))
    third_parties = Line(_("Third parties and service centres"), _("If any."), required=False)
    systems_tested = Declaration(_("Technical tests"), _("The technical and functional tests have been carried out."))
    cancellation_procedures = Declaration(
        _("f) Cancelling orders"), _("The firm has procedures for using the function that cancels its orders.")
    )
    cancellation_in_house = OneOf(_("The firm's own systems can cancel its orders"), YES_OR_NO)

    def adapt(self) -> None:
        self.access = self.edition.members.direct_access
        if not (self.access and DirectAccess.SPONSORED in self.access.value):
            self.drop("sponsored_checked")
        if not is_full(self.case):  # The venue has the rest already, but direct access differs by segment.
            self.drop(*set(self.fields) - {"direct_access", "access_details", "sponsored_checked"})

    def clean(self) -> None:
        data = self.cleaned_data
        access = data.get("direct_access", "none")
        allowed = self.access and access in self.access.value
        if self.access and access != "none" and not allowed:
            message = _("This segment does not allow this kind of access (%(article)s).")
            self.add_error("direct_access", message % {"article": citation(self.access.article)})
        self.only_if(allowed, "access_details")
        self.only_if(access == DirectAccess.SPONSORED, "sponsored_checked")
        self.only_if(data.get("algorithms") == "yes", "algorithms_tested", "test_environment")
        if data.get("algorithms") == "no" and data.get("high_frequency") == "yes":
            self.add_error("high_frequency", _("High-frequency trading is trading with algorithms: see c."))


class ConformanceForm(CaseForm):
    tested_system = Line(_("System tested"), _("Name and version. Add each sponsored client's connection."))
    tested_on = DayField(label=_("Conformance test passed on"), validators=[not_future])


class SettlementForm(CaseForm):
    settles = OneOf(_("The firm settles"), [("directly", _("Directly")), (AGENT, _("Through a settlement agent"))])
    settlement_system = Line(_("Settlement system and account"))
    agent_name = Line(_("Settlement agent"), _("If there is one."), required=False)
    agent_lei = LeiField(_("The agent's LEI"), required=False)
    settlement_assured = Declaration(
        _("Settlement is assured"), _("The firm or its agent takes part in that system and in its matching service.")
    )

    def clean(self) -> None:
        self.only_if(self.cleaned_data.get("settles") == AGENT, "agent_name", "agent_lei")


class ContactsForm(CaseForm):
    def clean(self) -> None:
        for duty in (ContactDuty.COMPLIANCE, ContactDuty.IT):
            names = [self.cleaned_data.get(f"{duty}{suffix}_name", "").casefold() for suffix in ("", "_deputy")]
            if names[0] and names[0] == names[1]:
                self.add_error(f"{duty}_deputy_name", _("A deputy must be another person."))


def _contact_fields(duty: ContactDuty) -> dict[str, forms.Field]:
    return {
        f"{duty}_name": Line(duty.label),
        f"{duty}_email": forms.EmailField(label=format_lazy("{}: {}", duty.label, _("e-mail address"))),
        f"{duty}_phone": PhoneField(label=format_lazy("{}: {}", duty.label, _("telephone"))),
    }


for _duty in NAMED_CONTACTS:
    ContactsForm.base_fields.update(_contact_fields(_duty))


class SignatoryForm(CaseForm):
    signatory = Line(_("Name of the signatory"))
    position = Line(_("Position"))
    has_powers = Declaration(_("Power to sign"), _("This person has the power to bind the firm."))
    accepts_rules = Declaration(_("Rulebook and fees"), _("The firm will follow the rulebook and pay the fees."))


class AttachmentsForm(CaseForm):
    signed_application = DocumentField(_("Signed application"))
    powers = DocumentField(_("Proof of the signatory's powers"))
    authorisation = DocumentField(_("Copy of the authorisation"))
    agent_declaration = DocumentField(
        _("Declaration by the firm and its settlement agent"),
        hint=_("The agent undertakes to settle, and may have the firm suspended."),
    )
    other = DocumentField(_("Any other document"), required=False)

    def adapt(self) -> None:
        case = self.case
        if not case.facts.get("newcomer"):
            self.drop("powers")
        if not is_full(case) or case.filled.get("category") == Category.OWN_ACCOUNT_COMPANY:
            self.drop("authorisation")
        if will_trade(case) and case.filled.get("settles") == AGENT and case.article("agent-declaration"):
            self.cite("agent_declaration", case.article("agent-declaration"))
        else:
            self.drop("agent_declaration")


def will_trade(case: Case) -> bool:
    """For the first time on this segment, and not by extension."""
    return case.facts.get("length") != Length.EXTENSION and asked_roles(case) != {MemberRole.OBSERVER}


def is_full(case: Case) -> bool:
    return will_trade(case) and case.facts.get("length") == Length.FULL


SECTIONS = [
    Section("roles", _("Roles"), RolesForm, "roles"),
    Section("firm", _("The firm"), FirmFields, applies=lambda case: case.facts.get("newcomer")),
    Section("authorisation", _("Category and authorisation"), AuthorisationForm, "authorisation", will_trade),
    Section("declarations", _("Declarations"), DeclarationsForm, "declarations", will_trade),
    Section(
        "conformance",
        _("Conformance tests"),
        ConformanceForm,
        "conformance",
        lambda case: will_trade(case) and case.article("conformance"),
    ),
    Section("settlement", _("Settlement"), SettlementForm, "settlement", will_trade),
    Section(
        "contacts",
        _("Contacts"),
        ContactsForm,
        "contacts",
        lambda case: will_trade(case) and case.edition.members.contacts,
    ),
    Section("signatory", _("Signatory"), SignatoryForm, "application"),
    Section("attachments", _("Attachments"), AttachmentsForm, "application"),
]
