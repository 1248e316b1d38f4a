from surveillance.models import Difference, Replay


def test_the_demos_days_replay_clean_but_for_one_planted_fault(demo):
    assert {replay.day.segment for replay in Replay.objects.all() if replay.events} == {
        "bonds-od",
        "rfq",
        "aim",
        "aim-pro",
    }
    assert [row.kind for row in Difference.objects.all()] == ["wrong_price"]
