from membership.contacts import views
from membership.firms import declaring
from membership.models import AlgorithmTest, Contact
from vorvel.accounts.roles import Can


class ContactSerializer(declaring.DeclaredSerializer):
    class Meta:
        model = Contact
        fields = ["id", "member", *views.ContactForm.Meta.fields]


class Contacts(declaring.DeclaredRows):
    needs = Can.READ_CONTACTS
    queryset = views.ContactList.queryset
    serializer_class = ContactSerializer
    filterset_class = views.ContactFilter
    form_class = views.ContactForm


class AlgorithmTestSerializer(declaring.DeclaredSerializer):
    class Meta:
        model = AlgorithmTest
        fields = ["id", "member", *views.AlgorithmForm.Meta.fields]


class AlgorithmTests(declaring.DeclaredRows):
    needs = Can.READ_CONTACTS
    queryset = views.AlgorithmList.queryset
    serializer_class = AlgorithmTestSerializer
    filterset_class = views.AlgorithmFilter
    form_class = views.AlgorithmForm
