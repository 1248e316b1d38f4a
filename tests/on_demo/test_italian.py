from tests.addresses import TABLE, url_of
from tests.helpers import signed_in


class TestInItalian:
    def test_every_page_opens(self, demo):
        client = signed_in("compliance")
        for name in (name for name, address in TABLE.items() if "compliance" in address.readers):
            if name == "market-language":  # It would change the language.
                continue
            response = client.get(url_of(name), headers={"Accept-Language": "it"}, follow=True)
            assert (response.status_code, response["Content-Language"]) == (200, "it"), name
