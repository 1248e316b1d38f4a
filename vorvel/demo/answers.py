"""A made-up firm's answers to the application form."""

from datetime import timedelta
from functools import cache
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile

from membership.applications.questions import NAMED_CONTACTS
from vorvel.base import clock
from vorvel.demo.registers import lei
from vorvel.notices import paper

TICKED = [
    *("rfq_ready", "capable", "algorithms_tested", "systems_tested", "cancellation_procedures"),
    *("settlement_assured", "has_powers", "accepts_rules"),
]


def application(name: str, roles: list[str]) -> dict[str, Any]:
    return {
        **dict.fromkeys(TICKED, True),
        "roles": roles,
        "manual_level": "both_levels" if "requestor" in roles else "",
        "name": name,
        "lei": lei(name),
        "address": "Via Inventata 1, Milano",
        "country": "IT",
        "category": "sim" if "SIM" in name else "italian_bank",
        "services": ["own_account", "clients"],
        "authority": "Example Authority",
        "authorisation_number": "DEMO-123",
        "resources": "2500000",
        "direct_access": "none",
        "algorithms": "yes",
        "test_environment": "The venue's test platform",
        "high_frequency": "no",
        "access_systems": "A FIX gateway over two leased lines.",
        "cancellation_in_house": "yes",
        "tested_system": "Example Gateway 4.2",
        "tested_on": str(clock.today() - timedelta(20)),
        "settles": "agent",
        "settlement_system": "Example Settlement, account 0001",
        "agent_name": "Custode Immaginario S.p.A.",
        "agent_lei": lei("Custode"),
        **{f"{duty}_{field}": value for duty in NAMED_CONTACTS for field, value in contact(duty).items()},
        "signatory": "Example Signatory",
        "position": "Managing director",
    }


def contact(duty: str) -> dict[str, str]:
    return {"name": f"Example {duty.replace('_', ' ')}", "email": f"{duty}@example.org", "phone": "+39 02 0000 0000"}


def pdf(name: str) -> SimpleUploadedFile:
    return SimpleUploadedFile(f"{name.replace('_', '-')}.pdf", _stand_in())


@cache
def _stand_in() -> bytes:
    text = paper.Text("A made-up document", ["In the demo, this page stands in for every attachment."])
    return paper.render(text, reference="Demo", segment="", addressee=[], signature=[])
