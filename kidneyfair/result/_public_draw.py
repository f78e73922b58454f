"""The public draw. Saved results depend on these recipes, so they are fixed."""

import hashlib
import json
from collections.abc import Sequence

from kidneyfair.result._matching import Ticket


def lottery_digest(lottery: Sequence[Ticket]) -> str:
    """SHA-256 of the lottery as compact JSON with sorted keys."""
    tickets = [ticket.model_dump() for ticket in lottery]
    text = json.dumps(tickets, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def drawn_ticket(lottery: Sequence[Ticket], seed: int | str) -> int:
    """The position, from 0, of the ticket that a seed draws."""
    text = f"{lottery_digest(lottery)}:{seed}"
    point = int(hashlib.sha256(text.encode()).hexdigest(), 16) / 2**256
    for position, ticket in enumerate(lottery):
        point -= ticket.probability
        if point < 0:
            return position
    return len(lottery) - 1
