from surveillance.abuse.checks import CHECKS
from surveillance.models import Alert
from tests.helpers import signed_in


def test_the_demo_has_an_alert_of_each_kind_with_its_chart_and_a_way_into_the_book(demo):
    alerts, client = {alert.kind: alert for alert in Alert.objects.all()}, signed_in("middle-office")
    assert set(alerts) == set(CHECKS)
    for alert in alerts.values():
        page = client.get(alert.get_absolute_url(), headers={"Accept-Language": "it"})
        assert page.context["panel"]["chart"].legend
        assert client.get(page.context["panel"]["chosen"].book_url).status_code == 200
