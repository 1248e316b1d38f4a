from membership.access.models import AccessCode, ConformanceTest
from membership.codes.models import Code
from membership.contacts.models import AlgorithmTest, Contact
from membership.firms.models import Firm, Membership
from membership.standing.models import Restriction
from vorvel.rulebook.vocabulary import MemberRole

__all__ = [
    "AccessCode",
    "AlgorithmTest",
    "Code",
    "ConformanceTest",
    "Contact",
    "Firm",
    "MemberRole",
    "Membership",
    "Restriction",
]
