"""What the routes and the pages find around them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, tzinfo

from flask import abort, current_app, request

from anergy.archive import Archive
from anergy.dashboard.access import Address, visitor
from anergy.dashboard.memo import Memo
from anergy.display.language import LANGUAGES, Language
from anergy.errors import unknown
from anergy.plant.settings import LanguageCode

LANGUAGE_COOKIE = "anergy_language"


@dataclass(frozen=True)
class Context:
    archives: Mapping[str, Archive]
    address: Address
    memo: Memo


def context() -> Context:
    found = current_app.extensions["anergy"]
    assert isinstance(found, Context)
    return found


def visible_archives() -> dict[str, Archive]:
    return {plant: archive for plant, archive in context().archives.items() if plant in visitor().roles}


def archive_of(plant: str) -> Archive:
    if plant not in (archives := visible_archives()):
        abort(404, unknown("plant", plant, archives))
    return archives[plant]


def language_code() -> LanguageCode:
    """The one in the address, or the one last chosen, or the browser's."""
    wishes = (
        request.args.get("lang"),
        request.cookies.get(LANGUAGE_COOKIE),
        request.accept_languages.best_match(LANGUAGES),
    )
    return next((code for wish in wishes for code in LANGUAGES if code == wish), "en")


def language(zone: tzinfo = UTC) -> Language:
    return Language(language_code(), zone)
