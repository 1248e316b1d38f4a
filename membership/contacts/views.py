from typing import Any

from django.utils.translation import gettext_lazy as _

from membership.access.models import AccessCode, Purpose
from membership.firms import declaring
from membership.models import AlgorithmTest, Contact, Membership
from vorvel.accounts.models import User
from vorvel.accounts.roles import Can
from vorvel.base import clock
from vorvel.cases.forms import Declaration, not_future, not_past
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import ContactDuty
from vorvel.web import filters, pages, tables

CONTACTS = (_("Contacts"), "contacts")
ALGORITHMS = (_("Algorithm tests"), "algorithms")
OF_THE_WHOLE_FIRM = (ContactDuty.COMPLIANCE, ContactDuty.COMPLIANCE_DEPUTY)


class ContactForm(declaring.ForAnAccessCode):
    fixed = ("duty", "name", "valid_from", "access_code")

    class Meta(declaring.DeclaredForm.Meta):
        model = Contact
        fields = ["duty", "name", "email", "phone", "valid_from", "valid_to", "access_code", "withdrawn"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:  # Nobody becomes entitled after the event.
            self.initial["valid_from"] = clock.today()
            self.fields["valid_from"].validators = [*self.fields["valid_from"].validators, not_past]

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("access_code") and self.cleaned_data.get("duty") in OF_THE_WHOLE_FIRM:
            self.add_error("access_code", _("A compliance officer acts for the whole firm."))
        return super().clean()


class ContactTable(declaring.DeclaredTable):
    name = tables.Name(_("Name"), linkify=True)
    duty = tables.Column(_("Duty"))
    access_code = tables.Code(_("Access code"))
    phone = tables.Code(_("Telephone"))
    email = tables.Column(_("E-mail address"))
    valid_from = tables.Column(_("From"))
    valid_to = tables.Column(_("Last day"))


class ContactFilter(declaring.DeclaredFilter):
    q = filters.Words(_("Name or firm"), "name", "access_code", "firm__code", "firm__name")
    duty = filters.OneOf(_("Duty"), "duty", ContactDuty.choices)
    date = filters.in_force()


class ContactList(declaring.DeclaredList):
    needs = Can.READ_CONTACTS
    queryset = Contact.objects.select_related("firm")
    title = CONTACTS[0]
    intro = _("The venue cancels a firm's orders only at the request of someone who is listed for it on that day.")
    empty = _("Nobody is listed. A firm's administrator or compliance officer adds its contacts.")
    table_class = ContactTable
    filterset_class = ContactFilter
    actions = [pages.Action(_("Add a contact"), "contact-add", "plus")]
    sheet = {"member": "firm.code", **{name: name for name in ContactForm.Meta.fields[:-1]}}


class ContactDetail(pages.DetailPage):
    needs = Can.READ_CONTACTS
    queryset = ContactList.queryset
    parent = CONTACTS
    facts = ["firm", *ContactForm.Meta.fields]
    correct = "contact-correct"


class ContactEdit(pages.EditPage):
    needs = Can.DECLARE
    form_class = ContactForm
    add_title = _("Add a contact")
    parent = CONTACTS


def vacancies(user: User) -> dict[str, Any]:
    """A home-page panel: the contacts that the firm's segments ask for, and that nobody holds today."""
    today, wanted = clock.today(), dict[str, str]()
    for membership in Membership.objects.on(today).filter(firm=user.firm_id or 0):
        if contacts := Segment(membership.segment).edition(today).members.contacts:
            wanted |= dict.fromkeys(contacts.value, contacts.article)
    held = set(Contact.objects.on(today).filter(firm=user.firm_id or 0).values_list("duty", "access_code"))
    vacant = [(ContactDuty(duty), article, "") for duty, article in wanted.items() if (duty, "") not in held]
    for row in AccessCode.objects.on(today).filter(firm=user.firm_id or 0, purpose=Purpose.SPONSORED):
        if (ContactDuty.CANCELLATIONS, row.code) not in held:
            article = Segment(row.segment).edition(today).articles["sponsored-access"]
            vacant.append((ContactDuty.CANCELLATIONS, article, row.code))
    return {"vacant": vacant} if vacant else {}


class AlgorithmForm(declaring.DeclaredForm):
    fixed = ("name", "version", "environment", "tested_on", "used_from")
    declared = Declaration(
        _("Algorithms are tested"), _("The tests show that it will not create or add to disorderly trading.")
    )

    class Meta(declaring.DeclaredForm.Meta):
        model = AlgorithmTest
        fields = ["name", "version", "environment", "tested_on", "used_from", "withdrawn"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            del self.fields["declared"]
        else:
            self.fields["tested_on"].validators = [*self.fields["tested_on"].validators, not_future]


class AlgorithmTable(declaring.DeclaredTable):
    name = tables.Name(_("Algorithm"), linkify=True)
    version = tables.Code(_("Version"))
    environment = tables.Name(_("Test environment"))
    tested_on = tables.Column(_("Tested on"))
    used_from = tables.Column(_("Used from"))


class AlgorithmFilter(declaring.DeclaredFilter):
    q = filters.Words(_("Name or firm"), "name", "firm__code", "firm__name")


class AlgorithmList(declaring.DeclaredList):
    needs = Can.READ_CONTACTS
    queryset = AlgorithmTest.objects.select_related("firm")
    title = ALGORITHMS[0]
    empty = _("Nothing is declared. A firm declares each algorithm before its use and after each substantial update.")
    table_class = AlgorithmTable
    filterset_class = AlgorithmFilter
    actions = [pages.Action(_("Declare a test"), "algorithm-add", "plus")]
    sheet = {"member": "firm.code", **{name: name for name in AlgorithmForm.fixed}}


class AlgorithmDetail(pages.DetailPage):
    needs = Can.READ_CONTACTS
    queryset = AlgorithmList.queryset
    parent = ALGORITHMS
    facts = ["firm", *AlgorithmForm.Meta.fields]
    correct = "algorithm-correct"


class AlgorithmEdit(pages.EditPage):
    needs = Can.DECLARE
    form_class = AlgorithmForm
    add_title = _("Declare a test")
    parent = ALGORITHMS
