"""Users, their passwords and their keys. A user belongs to a plant, and may belong to several under one name."""

import re
import secrets
from collections.abc import Sequence
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from anergy.archive import Archive
from anergy.errors import AnergyError, unknown
from anergy.operation.changes import note_change
from anergy.store.accounts import Role, User
from anergy.timeline import DAY, now

SHORTEST_PASSWORD = 10
SESSION_LASTS = 30 * DAY


def add_user(archives: Sequence[Archive], author: str, name: str, role: Role, password: str, *, replace: bool) -> None:
    if not re.fullmatch(r"\w[\w.@+-]{0,63}", name):
        raise AnergyError("a user's name has up to 64 letters, digits and the signs . @ + - _")
    if len(password) < SHORTEST_PASSWORD:
        raise AnergyError(f"a password needs at least {SHORTEST_PASSWORD} characters")
    for archive in archives:
        if archive.accounts.user(name) and not replace:
            raise AnergyError(
                f"plant {archive.id!r} already has a user {name!r}; --replace sets password and role anew"
            )
    user = User(name, role, PasswordHasher().hash(password))
    for archive in archives:
        archive.accounts.put(user)
        note_change(archive.records, author, f"added user {name!r} as {role}")


def remove_user(archives: Sequence[Archive], author: str, name: str) -> None:
    for archive in _with_user(archives, name):
        archive.accounts.remove(name)
        note_change(archive.records, author, f"removed user {name!r}")


def renew_token(archives: Sequence[Archive], author: str, name: str) -> str:
    """It replaces the user's earlier one."""
    token = secrets.token_urlsafe(32).replace("-", "_")  # or a shell might take it for an option
    for archive in _with_user(archives, name):
        archive.accounts.revoke_tokens(name)
        archive.accounts.grant(name, "token", token)
        note_change(archive.records, author, f"made a token for {name!r}")
    return token


def revoke_token(archives: Sequence[Archive], author: str, name: str) -> None:
    for archive in _with_user(archives, name):
        archive.accounts.revoke_tokens(name)
        note_change(archive.records, author, f"revoked the token of {name!r}")


def log_in(archives: Sequence[Archive], name: str, password: str) -> str | None:
    """The key of a new session, which opens those plants in which the password is this user's."""
    known = [(archive, user) for archive in archives if (user := archive.accounts.user(name))]
    # A name that does not exist takes as long as one that does.
    hashes = {user.password_hash for _, user in known} or {_hash_of_nobody()}
    right, key = {one for one in hashes if _matches(one, password)}, secrets.token_urlsafe(32)
    opened = [archive for archive, user in known if user.password_hash in right]
    for archive in opened:
        archive.accounts.grant(name, "session", key, now() + SESSION_LASTS)
    return key if opened else None


def _matches(password_hash: str, password: str) -> bool:
    try:
        return PasswordHasher().verify(password_hash, password)
    except (VerificationError, InvalidHashError):
        return False


@cache
def _hash_of_nobody() -> str:
    return PasswordHasher().hash(secrets.token_bytes())


def _with_user(archives: Sequence[Archive], name: str) -> list[Archive]:
    if not (found := [archive for archive in archives if archive.accounts.user(name)]):
        raise AnergyError(unknown("user", name, {user.name for one in archives for user in one.accounts.users()}))
    return found
