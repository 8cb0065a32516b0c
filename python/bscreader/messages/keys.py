"""CURVE keys. One folder holds both pairs, and every trusted host gets a copy of it."""

import os
from dataclasses import dataclass
from pathlib import Path

import zmq
from zmq.auth import create_certificates, load_certificate

from bscreader.errors import InputError

KeysFolder = str | os.PathLike[str] | None
_ROLES = ("publisher", "subscriber")


@dataclass(frozen=True, repr=False)
class Keys:
    publisher_public: bytes
    publisher_secret: bytes
    subscriber_public: bytes
    subscriber_secret: bytes


def create_keys(folder: Path) -> None:
    """Write new keys into a new folder that only its owner can enter."""
    try:
        folder.mkdir(mode=0o700, parents=True)
    except FileExistsError:
        raise InputError(f"{folder}: already exists; name a new folder") from None
    for role in _ROLES:
        for path in create_certificates(folder, role):
            Path(path).chmod(0o600)


def load_keys(folder: str | os.PathLike[str]) -> Keys:
    found = []
    for role in _ROLES:
        path = Path(folder).expanduser() / f"{role}.key_secret"
        try:
            public, secret = load_certificate(path)
            if secret and len(secret) == 40 and zmq.curve_public(secret) == public:
                found += [public, secret]
                continue
        except (OSError, ValueError, IndexError, zmq.ZMQError):
            pass
        raise InputError(
            f"{path}: missing or not a key; copy the folder that `bscreader keys` made"
        )
    return Keys(*found)
