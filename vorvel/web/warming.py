"""What a web server does once, before it forks, so that no request waits for it."""

from pathlib import Path

from django.conf import settings
from django.template import engines
from django.urls import get_resolver
from django.utils import translation


def warm_up() -> None:
    """Loads every view, catalogue and template. It asks nothing of the database or the cache, which may be away."""
    from vorvel.base.keeping import release  # It needs the apps to have been loaded.

    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            get_resolver().reverse_dict  # noqa: B018
    for engine in engines.all():
        for folder in map(Path, engine.dirs):
            for path in folder.rglob("*.html"):
                engine.get_template(path.relative_to(folder).as_posix())
    release()
