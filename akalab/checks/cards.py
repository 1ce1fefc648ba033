"""The subscribers that a check may act as."""

from collections.abc import Sequence
from itertools import count
from typing import TypeVar

from akalab.errors import InputError
from akalab.nodes.hss.subscriber import Subscriber
from akalab.scenario.population import Card

_HOME_DIGITS = 6  # the MCC, and an MNC of either length
_UNLIKELY_MSIN = 908_172_635  # labs number their cards from the ends of the range

C = TypeVar("C", Subscriber, Card)


def first_usim(cards: Sequence[C]) -> C:
    for card in cards:
        if not card.credentials.gsm_only:
            return card
    raise InputError("--subscribers: the checks need a USIM, and these are all GSM SIMs")


def made_up_imsi(cards: Sequence[Subscriber | Card]) -> str:
    """An IMSI of the first card's home network that no card has."""
    known = {card.imsi for card in cards}
    home = cards[0].imsi[:_HOME_DIGITS]
    candidates = (f"{home}{msin}" for msin in count(_UNLIKELY_MSIN))
    return next(imsi for imsi in candidates if imsi not in known)
