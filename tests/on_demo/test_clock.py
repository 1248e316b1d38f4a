"""The demo's past reads as if the scheduler had run every day."""

from sanctions.models import Sanction


def test_measures_were_published_on_the_day_that_was_set(demo):
    days = Sanction.objects.filter(publish_on__isnull=False, published_on__isnull=False)
    promised, published = zip(*days.values_list("publish_on", "published_on"), strict=True)
    assert published == promised
