from itertools import count

import pytest

from vorvel.base.reading import middleware, once_a_page


@pytest.mark.parametrize(("method", "expected"), [("GET", [[1, 1], [2, 2], 3]), ("POST", [[1, 2], [3, 4], 5])])
def test_only_a_get_shares_what_it_read_and_not_with_the_next_request(rf, method, expected):
    read = count(1).__next__
    page = middleware(lambda request: [once_a_page("a", read), once_a_page("a", read)])
    assert [page(rf.generic(method, "/")), page(rf.generic(method, "/")), once_a_page("a", read)] == expected
