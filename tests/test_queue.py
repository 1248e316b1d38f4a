"""The broker that is used without Redis."""

from pathlib import Path
from queue import Empty

import pytest
from kombu import Connection


@pytest.fixture
def channel(tmp_path):
    folders = {"data_folder_in": tmp_path, "data_folder_out": tmp_path, "control_folder": tmp_path / "control"}
    with Connection(transport="vorvel.base.queue:Transport", transport_options=folders) as connection:
        yield connection.channel()


def test_a_message_cannot_be_taken_while_it_is_being_written(channel, monkeypatch):
    write, looked = Path.write_text, []

    def slowly(path, text, **options):
        path.touch()
        with pytest.raises(Empty):
            channel._get("celery")
        looked.append(path)
        assert path.exists()
        write(path, text, **options)

    monkeypatch.setattr(Path, "write_text", slowly)
    channel._put("celery", {"task": "close"})
    assert (len(looked), channel._get("celery")) == (1, {"task": "close"})


def test_an_empty_message_is_dropped_and_the_next_is_delivered(channel, tmp_path):
    (tmp_path / f"0_{tmp_path.parent.name}.celery.msg").touch()
    channel._put("celery", {"task": "close"})
    with pytest.raises(Empty):
        channel._get("celery")
    assert channel._get("celery") == {"task": "close"}
