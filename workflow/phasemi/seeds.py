"""Seeds that depend on who asks, not on when."""

import hashlib
import json
import re


def derive_seed(seed: int, *identity: object) -> int:
    """A 31-bit seed from the user's `seed` and a job's identity."""
    digest = hashlib.sha256(json.dumps([seed, *identity]).encode()).digest()
    return int.from_bytes(digest[:4]) >> 1


def subject_identity(subject: str) -> str:
    """`1`, `01` and `S001` draw the same folds, so an exported copy scores as its original."""
    return ".".join(str(int(digits)) for digits in re.findall(r"\d+", subject)) or subject
