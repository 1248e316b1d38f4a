from datetime import date
from itertools import count

import pytest

from vorvel.base.past import as_recorded_on
from vorvel.base.reading import middleware, once_a_page


@pytest.mark.parametrize(("method", "expected"), [("GET", [[1, 1], [2, 2], 3]), ("POST", [[1, 2], [3, 4], 5])])
def test_only_a_get_shares_what_it_read_and_not_with_the_next_request(rf, method, expected):
    read = count(1).__next__
    page = middleware(lambda request: [once_a_page("a", read), once_a_page("a", read)])
    assert [page(rf.generic(method, "/")), page(rf.generic(method, "/")), once_a_page("a", read)] == expected


def test_the_past_and_the_present_share_nothing(rf, db):
    def view(request):
        now = once_a_page("a", read)
        with as_recorded_on(date(2026, 3, 2)):
            then = once_a_page("a", read)
        return now, then, once_a_page("a", read)

    read = count(1).__next__
    assert middleware(view)(rf.get("/")) == (1, 2, 1)
