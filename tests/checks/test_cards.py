"""Which subscriber a check acts as."""

import pytest

from akalab.checks.cards import first_usim
from akalab.crypto.credentials import make_credentials
from akalab.errors import InputError
from akalab.nodes.hss.subscriber import Subscriber
from tests.support.fixture import CREDENTIALS
from tests.support.programs import peer


def test_a_check_passes_over_sims_and_needs_a_usim():
    peer("osmo-auc-gen")  # which brings libosmogsm
    sim = Subscriber("001010000000001", make_credentials("comp128v1", bytes(16)))
    usim = Subscriber("001010000000002", CREDENTIALS)
    assert first_usim([sim, usim]) is usim
    with pytest.raises(InputError, match="all GSM SIMs"):
        first_usim([sim])
