"""Test purposes of TS 36.523-1 V18.8.0, with the test as the system simulator.

It builds and reads NAS as bytes, and derives its own keys and MACs from CK and IK, so it shares
no codec with the UE. A test's docstring names its test case and purposes. `enter` stands
for cell selection, and a second attach for switching on a UE that has kept its context.
"""

import hmac
from itertools import count

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC
from pycrate_mobile.NAS import parse_NAS_MO

from akalab.codecs.access_stratum import Release
from akalab.codecs.frame import Frame, Link, Protocol
from akalab.nodes.events import AttemptEnded
from akalab.nodes.node import SECOND, Area, Purpose
from akalab.nodes.ue.states import State
from tests.support.fixture import CREDENTIALS, KEYS
from tests.support.wiretap import Wiretap

CARD = CREDENTIALS.functions()
CELL = Area("a", "mme", "310410", 1)  # all are abroad, since home is never forbidden
SAME_AREA = Area("a2", "mme", "310410", 1)
NEXT_AREA = Area("b", "mme", "310410", 2)
OTHER_PLMN = Area("c", "mme", "26201", 3)
UTRAN = Area("d", "sgsn", "310410", 4)
GERAN = Area("e", "msc", "310410", 5)
PLMNS = {"310410": "130014", "26201": "62f210"}

IMSI = "080910100000000010"
IMEISV = "090310100000000001f1"
GUTI = "0bf6130014000101c0ffee01"
ATTACH_ACCEPT = (
    "074201e006001300140001"  # no periodic update; one tracking area
    "00155201c101090908696e7465726e657405010a2d0002"  # the default bearer
    "50" + GUTI
)
ATTACH_COMPLETE = "074300035200c2"
RELEASE = Release().encode()
T3402 = 12 * 60


def attach_request(identity, ksi=7):
    return f"0741{ksi}1{identity}02a02000040201d011"


def derive(key, fc, *parameters):
    """TS 33.220 B.2."""
    text = bytes([fc]) + b"".join(part + len(part).to_bytes(2) for part in parameters)
    return hmac.digest(key, text, "sha256")


class Context:
    """The simulator's end of an EPS security context (TS 33.401 A.7, B.1.3, B.2.3)."""

    def __init__(self, kasme, eea):
        self.k_enc = derive(kasme, 0x15, b"\1", b"\2")[16:] if eea else None
        self.k_int = derive(kasme, 0x15, b"\2", b"\2")[16:]
        self.downlink = 0
        self.uplink = 0

    def mac(self, start, body):
        cmac = CMAC(algorithms.AES(self.k_int))
        cmac.update(start + body)
        return cmac.finalize()[:4]

    def cipher(self, start, header, data):
        if not self.k_enc or header in (1, 3):
            return data
        aes = Cipher(algorithms.AES(self.k_enc), modes.CTR(start + bytes(8)))
        return aes.encryptor().update(data)

    def protect(self, plain, header=2):
        start = self.downlink.to_bytes(4) + b"\4\0\0\0"
        body = bytes([self.downlink]) + self.cipher(start, header, bytes.fromhex(plain))
        self.downlink += 1
        return f"{header}7{self.mac(start, body).hex()}{body.hex()}"

    def read(self, answer, header=2):
        """The plain message, if the header, the next COUNT and the MAC are right."""
        pdu = bytes.fromhex(answer)
        start = self.uplink.to_bytes(4) + bytes(4)
        assert (pdu[0], pdu[5]) == (header << 4 | 7, self.uplink)
        assert pdu[1:5] == self.mac(start, pdu[5:])
        self.uplink += 1
        return self.cipher(start, header, pdu[6:]).hex()


def challenge(seq, amf="8000", flip=0):
    """An Authentication Request, whose RAND and KSI are `seq` too."""
    (vector,) = CARD.quintets(seq.to_bytes(16), [seq << 5], bytes.fromhex(amf))
    autn = vector.autn[:-1] + bytes([vector.autn[-1] ^ flip])
    return f"0752{seq:02x}{vector.rand.hex()}10{autn.hex()}"


def response(seq):
    return "075308" + CARD.f2345(seq.to_bytes(16))[0].hex()


WRONG_MAC = challenge(5, flip=1)
STALE = challenge(0)
NOT_FOR_EPS = challenge(5, amf="0000")


class Simulator:
    """Each step returns what the UE has sent since the last, in hex."""

    def __init__(self, network):
        self.scheduler = network.scheduler
        self.counts = network.hosts["ue"].counts
        self.ended = []
        network.recorder.listen(AttemptEnded, self.ended.append)
        self.ue = network.hosts["ue"].node.ues[1]
        self._frames = []
        network.hosts["ue"].divert(self._frames.append)

    def wait(self, seconds=0):
        for _ in range(seconds):
            self.scheduler.run_due(self.scheduler.now + SECOND)
        self.scheduler.run_due(self.scheduler.now)
        sent = " ".join(frame.pdu.hex() for frame in self._frames)
        self._frames.clear()
        return sent

    def send(self, pdu):
        self.ue.receive(
            Frame(Link.RADIO, Protocol.EMM, self.ue.area.name, "ue", 1, bytes.fromhex(pdu))
        )
        return self.wait()

    def release(self):
        route = self.ue.area.name, "ue", 1
        connection = self.ue.connection_id
        self.ue.receive(Frame(Link.RADIO, Protocol.ACCESS_STRATUM, *route, RELEASE, connection))
        return self.wait()

    def enter(self, cell, purpose=Purpose.ATTACH):
        self.ue.enter(cell, purpose, lambda: None)
        return self.wait()

    def ask_for_service(self):
        self.ue.authenticate(lambda: None)
        return self.wait()

    def switch_off_and_on(self):
        self.ue.restart()
        return self.ask_for_service()

    def context(self, seq, eea=0):
        _, ck, ik, _ = CARD.f2345(seq.to_bytes(16))
        concealed_sqn = bytes.fromhex(challenge(seq))[20:26]
        plmn = bytes.fromhex(PLMNS[self.ue.area.plmn])
        return Context(derive(ck + ik, 0x10, plmn, concealed_sqn), eea)

    def secure(self, seq, eea=0):
        """The security mode procedure, with the key of that challenge. It asks for the IMEISV."""
        context = self.context(seq, eea)
        command = context.protect(f"075d{eea}2{seq:02x}02a020c1", header=3)
        assert context.read(self.send(command), header=4) == "075e23" + IMEISV
        return context

    def authenticate(self, seq):
        """Without protection. A UE that has a context puts a MAC on its answer."""
        assert self.send(challenge(seq)).endswith(response(seq))

    def complete_attach(self, context):
        assert context.read(self.send(context.protect(ATTACH_ACCEPT))) == ATTACH_COMPLETE
        assert self.ue.state is State.REGISTERED
        return context

    def reject_attach(self, cause, seq):
        """Under protection, as in every case of 9.2.1.1."""
        self.authenticate(seq)
        assert self.send(self.secure(seq).protect(f"0744{cause:02x}")) == ""

    def accept_attach(self, seq, eea=0):
        assert self.send(challenge(seq)) == response(seq)
        return self.complete_attach(self.secure(seq, eea))

    def attach(self, eea=0):
        assert self.enter(CELL) == attach_request(IMSI)
        return self.accept_attach(1, eea)

    def attach_again(self):
        """Leaves an Attach Request with a GUTI and a KSI unanswered."""
        context = self.attach()
        assert context.read(self.enter(CELL), header=1) == attach_request(GUTI, ksi=1)
        return context

    def update(self):
        """Leaves a Tracking Area Update Request unanswered."""
        context = self.attach()
        request = context.read(self.enter(NEXT_AREA, Purpose.UPDATE), header=1)
        assert request.startswith("074810" + GUTI)
        return context

    def stays_silent(self):
        return self.wait(30) + self.ask_for_service() + self.wait(30) == ""


@pytest.fixture
async def ss():
    areas = [{"id": cell.name, "kind": cell.kind} for cell in (CELL, UTRAN, GERAN)]
    network = Wiretap(subscribers=KEYS, areas=areas)
    await network.start()
    return Simulator(network)


# Authentication


def test_an_authentication_reject_deletes_the_guti_and_the_key(ss):
    """9.1.2.3 (1, 2); 22.5.1 (1)."""
    context = ss.attach_again()
    assert context.read(ss.send(challenge(2)), header=1) == response(2)
    assert ss.send("0754") == ""
    assert ss.ue.state is State.NO_IMSI
    assert ss.stays_silent()
    assert ss.switch_off_and_on() == attach_request(IMSI)
    ss.accept_attach(3)


refusals = pytest.mark.parametrize(
    ("bad", "failure"),
    [(WRONG_MAC, "075c14"), (STALE, "075c15300e"), (NOT_FOR_EPS, "075c1a")],
    ids=["mac", "sqn", "separation-bit"],
)


@refusals
def test_an_attach_goes_on_after_a_refusal_and_an_identification(ss, bad, failure):
    """9.1.2.4 (1); 9.1.2.5 (1, 2); 9.1.2.7 (1)."""
    ss.enter(CELL)
    answer = ss.send(bad)
    assert answer[: len(failure)] == failure
    if bad == STALE:
        assert CARD.sqn_from_auts(bytes(16), bytes.fromhex(answer[len(failure) :])) == 0
    else:
        assert answer == failure
    assert ss.send("075501") == "0756" + IMSI
    assert ss.wait(13) == ""
    ss.accept_attach(6)


@refusals
def test_each_refusal_has_its_cause_and_a_valid_retry_is_accepted(ss, bad, failure):
    """22.5.1 (2 to 5); the MAC failure is from TS 24.301 5.4.2.6."""
    context = ss.attach()
    answer = context.read(ss.send(context.protect(bad)))
    if bad == STALE:
        answer, auts = answer[:10], bytes.fromhex(answer[10:])
        assert CARD.sqn_from_auts(bytes(16), auts) >> 5 == 1
    assert answer == failure
    assert ss.wait(9) == ""
    assert context.read(ss.send(context.protect(challenge(5)))) == response(5)
    ss.secure(5)
    ss.wait(60)
    assert ss.counts["failures.false_network"] == 0


def test_three_failures_in_a_row_make_the_network_false(ss):
    """TS 24.301 5.4.2.7."""
    ss.enter(CELL)
    verdicts = []
    for bad in (WRONG_MAC, STALE, NOT_FOR_EPS):
        ss.send(bad)
        ss.wait(1)
        verdicts.append(ss.counts["failures.false_network"])
    assert verdicts == [0, 0, 1]


@pytest.mark.parametrize(
    ("bad", "seconds"), [(WRONG_MAC, 20), (STALE, 15), (NOT_FOR_EPS, 20)], ids=[20, 21, 26]
)
def test_so_does_the_expiry_of_t3418_or_t3420(ss, bad, seconds):
    """TS 24.301 5.4.2.7. T3410 is held meanwhile."""
    ss.enter(CELL)
    ss.send(bad)
    assert (ss.wait(seconds - 1), ss.counts["failures.false_network"]) == ("", 0)
    ss.wait(1)
    assert ss.counts["failures.false_network"] == 1


def test_a_ue_leaves_a_false_network_and_attaches_in_the_next_cell(ss):
    """9.1.2.6 (1), but for the barring of the cell, which is RRC's."""
    ss.enter(CELL)
    connection = ss.ue.connection_id
    assert ss.send(WRONG_MAC) == "075c14"
    assert (ss.wait(19), ss.ue.connection_id) == ("", connection)
    assert (ss.wait(1), ss.ue.connection_id) == ("", connection + 1)
    assert ss.wait(300) == ""
    assert ss.enter(NEXT_AREA) == attach_request(IMSI)
    ss.accept_attach(1)


# Security mode and identification


def test_null_integrity_is_refused(ss):
    """22.5.2 (1)."""
    ss.enter(CELL)
    ss.send(challenge(1))
    assert ss.send("370000000000" + "075d000102a020") == "075f18"
    assert ss.send("270000000001" + "075501") == ""


def test_null_integrity_is_refused_under_the_old_context_and_the_attach_is_repeated(ss):
    """9.1.3.3 (1)."""
    old = ss.attach_again()
    assert old.read(ss.send("370000000000" + "075d000102a020"), header=1) == "075f18"
    assert old.read(ss.send("075501"), header=1) == "0756" + IMSI
    assert ss.send("0201d9") + ss.send(ATTACH_ACCEPT) == ""
    assert old.read(ss.wait(25), header=1) == attach_request(GUTI, ksi=1)
    ss.authenticate(2)
    ss.complete_attach(ss.secure(2))


def refuse_other_capabilities(ss):
    ss.enter(CELL)
    ss.authenticate(1)
    assert ss.send(ss.context(1).protect("075d020102e020", header=3)) == "075f17"


def test_other_capabilities_start_no_security_and_a_right_command_does(ss):
    """9.1.3.2 (1)."""
    refuse_other_capabilities(ss)
    assert ss.send("075501") == "0756" + IMSI
    ss.complete_attach(ss.secure(1))
    assert [attempt.outcome for attempt in ss.ended] == ["accepted"]


def test_after_that_command_an_unanswered_attach_is_repeated(ss):
    refuse_other_capabilities(ss)
    context = ss.secure(1)
    assert context.read(ss.wait(25), header=1) == attach_request(IMSI, ksi=1)


def test_a_reject_that_follows_the_refusal_has_its_usual_effect(ss):
    refuse_other_capabilities(ss)
    assert ss.send("074411") + ss.wait(10) == attach_request(IMSI)


@pytest.mark.parametrize(
    "end", [Simulator.release, lambda ss: ss.wait(15)], ids=["release", "T3410"]
)
def test_with_no_right_command_the_attempt_has_failed(ss, end):
    """TS 24.301 5.4.3.5."""
    refuse_other_capabilities(ss)
    assert ss.ended == []
    assert end(ss) == ""
    assert [(each.outcome, each.cause) for each in ss.ended] == [("security-mode-rejected", 23)]


@pytest.mark.parametrize("eea", [0, 2])
def test_security_starts_in_both_directions(ss, eea):
    """9.1.3.1 (1); 22.5.2 (2)."""
    context = ss.attach(eea)
    assert ss.send("075501") == ""
    assert context.read(ss.send(context.protect("075501"))) == "0756" + IMSI


def test_other_capabilities_are_refused_and_the_old_context_stays(ss):
    """22.5.2 (3)."""
    old = ss.attach()
    assert old.read(ss.send(old.protect(challenge(2)))) == response(2)
    command = ss.context(2).protect("075d020202e020", header=3)
    assert old.read(ss.send(command)) == "075f17"
    assert old.read(ss.send(old.protect("075501"))) == "0756" + IMSI


@pytest.mark.parametrize("eea", [0, 2])
def test_a_new_key_resets_the_counts(ss, eea):
    """9.1.3.1 (2); 22.5.2 (4)."""
    old = ss.attach(eea)
    assert old.read(ss.send(old.protect(challenge(2)))) == response(2)
    new = ss.secure(2, eea)
    assert ss.send(old.protect("075501")) == ""
    for _ in range(100):
        assert new.read(ss.send(new.protect("075501"))) == "0756" + IMSI


def test_the_imeisv_and_the_imei_are_given_under_protection(ss):
    """9.1.4.2 (1, 2)."""
    ss.enter(CELL)
    assert ss.send("075502") + ss.send("075503") == ""
    context = ss.accept_attach(1)
    assert context.read(ss.send(context.protect("075503"))) == "0756" + IMEISV
    assert context.read(ss.send(context.protect("075502"))) == "0756080a10100000000001"


# Attach Reject


@pytest.fixture(params=["protected", "plain"])
def reject(request, ss):
    """Answers the open Attach Request with a cause. The first has a GUTI and a KSI."""
    challenges = count(2)
    ss.attach_again()
    if request.param == "plain":
        return lambda cause: ss.send(f"0744{cause:02x}")
    return lambda cause: ss.reject_attach(cause, next(challenges))


@pytest.mark.parametrize("cause", [3, 6, 7, 8])
def test_the_usim_is_invalid_until_switch_off(ss, reject, cause):
    """9.2.1.1.9, 10 and 11 (1, 2); 9.2.1.1.12 (1); 22.5.4 (3)."""
    reject(cause)
    assert ss.ue.state is State.NO_IMSI
    for cell in (NEXT_AREA, OTHER_PLMN, UTRAN):
        assert ss.enter(cell) == ""
        assert ss.stays_silent()
    assert ss.enter(GERAN)[:4] == ("0508" if cause == 7 else "")  # Location Updating Request
    ss.send("05046f")  # and its reject
    assert ss.enter(NEXT_AREA) == ""
    assert ss.switch_off_and_on() == attach_request(IMSI)
    ss.accept_attach(3)


def test_after_cause_8_and_a_switch_off_the_ue_attaches_in_utran_too(ss, reject):
    """9.2.1.1.11 (3)."""
    reject(8)
    assert ss.enter(UTRAN) == ""
    request, _ = parse_NAS_MO(bytes.fromhex(ss.switch_off_and_on()))
    assert type(request).__name__ == "GMMAttachRequest"
    assert request["ID"].to_bytes().hex() == IMSI


@pytest.mark.parametrize("cause", [11, 14])
def test_a_plmn_is_forbidden_and_only_cause_11_outlasts_a_switch_off(ss, reject, cause):
    """9.2.1.1.13 and 13a (1 to 3); 9.2.1.1.16 and 16a (1 to 4); 22.5.5 (3 to 5)."""
    reject(cause)
    assert ss.ue.state is State.PLMN_SEARCH
    assert ss.stays_silent()
    assert ss.enter(NEXT_AREA) + ss.wait(90) == ""
    assert ss.enter(OTHER_PLMN) == attach_request(IMSI)
    ss.accept_attach(3)
    assert ss.enter(CELL) == ""
    assert ss.switch_off_and_on() == ("" if cause == 11 else attach_request(IMSI))


@pytest.mark.parametrize("cause", [12, 13, 15])
def test_tracking_areas_are_forbidden_until_switch_off(ss, reject, cause):
    """9.2.1.1.14 (1 to 6), 15 and 15a (1 to 4), 17 (1 to 3, 5, 6); 22.5.14 (1 to 4)."""
    reject(cause)
    assert ss.ue.state is State.LIMITED_SERVICE
    assert ss.stays_silent()
    assert ss.enter(SAME_AREA) == ""
    assert ss.enter(NEXT_AREA) == attach_request(IMSI)
    reject(cause)
    assert ss.enter(NEXT_AREA) + ss.enter(CELL) + ss.wait(60) == ""
    assert ss.switch_off_and_on() == attach_request(IMSI)
    ss.accept_attach(4)


@pytest.mark.parametrize(("protected", "silent", "over"), [(True, 59, 1), (False, 899, 901)])
def test_only_a_protected_t3346_is_believed(ss, protected, silent, over):
    """TS 24.301 5.5.1.2.5. The reject says one minute."""
    context = ss.attach_again()
    reject = "0744165f0121"
    ss.send(context.protect(reject) if protected else reject)
    assert ss.wait(silent) + ss.ask_for_service() + ss.wait(over) == ""
    assert context.read(ss.ask_for_service(), header=1) == attach_request(GUTI, ksi=1)


@pytest.mark.parametrize(
    ("causes", "pause"), [([17, 17, 22, 22, 22], 10), ([None] * 5, 15)], ids=["rejects", "silence"]
)
def test_the_fifth_failed_attach_deletes_the_guti_and_starts_t3402(ss, causes, pause):
    """9.2.1.1.23 (1, 2)."""
    context = ss.attach_again()
    for cause in causes[:-1]:
        assert (ss.send(f"0744{cause:02x}") if cause else "") + ss.wait(pause - 1) == ""
        assert context.read(ss.wait(1), header=1) == attach_request(GUTI, ksi=1)
    assert (ss.send(f"0744{causes[-1]:02x}") if causes[-1] else ss.wait(pause)) == ""
    assert ss.wait(T3402 - 1) == ""
    assert ss.wait(1) == attach_request(IMSI)
    ss.accept_attach(2)


def test_t3402_runs_once_for_each_request(ss):
    ss.enter(CELL)
    ss.send("07446f")
    assert ss.wait(T3402) == attach_request(IMSI)
    assert ss.send("07446f") + ss.wait(T3402) == ""


def test_t3402_starts_anew_after_the_users_next_request(ss):
    ss.enter(CELL)
    ss.send("07446f")
    ss.wait(1)
    assert ss.ask_for_service() == attach_request(IMSI)
    assert ss.send("07446f") + ss.wait(T3402 - 1) == ""
    assert ss.wait(1) == attach_request(IMSI)


def test_a_detach_stops_t3402(ss):
    ss.enter(CELL)
    ss.send("07446f")
    ss.ue.detach(lambda: None)
    assert ss.wait(T3402) == ""


def test_an_unknown_subscriber_starts_no_t3402(ss):
    ss.enter(CELL)
    assert ss.send("074402") + ss.wait(T3402) == ""


def test_only_an_accept_with_the_right_mac_is_obeyed(ss):
    """9.2.1.1.19 (1 to 4)."""
    ss.attach_again()
    forged = ATTACH_ACCEPT.replace("c0ffee01", "c0ffee02")
    assert ss.send(forged) == ""
    ss.authenticate(2)
    context = ss.secure(2)
    assert ss.send(forged) == ""
    assert ss.send("2700000000" + context.protect(forged)[10:]) == ""
    ss.complete_attach(context)
    assert context.read(ss.enter(CELL), header=1) == attach_request(GUTI, ksi=2)


def test_a_detach_ends_an_attach(ss):
    """9.2.1.1.26 (1)."""
    context = ss.attach_again()
    assert context.read(ss.send(context.protect("0745025307"))) == "0746"
    assert ss.stays_silent()


def test_a_detach_that_requires_an_attach_restarts_it(ss):
    """9.2.1.1.26 (2)."""
    context = ss.attach_again()
    accept, request = ss.send(context.protect("074501")).split()
    assert context.read(accept) == "0746"
    assert context.read(request, header=1) == attach_request(GUTI, ksi=1)
    ss.authenticate(2)
    ss.complete_attach(ss.secure(2))


def test_an_attach_on_entering_an_area_has_an_attachs_causes(ss):
    """Cause 10 is an abnormal case for an attach, so T3411 runs."""
    assert ss.enter(CELL, Purpose.UPDATE) == attach_request(IMSI)
    assert ss.ue.state is State.REGISTERED_INITIATED
    assert ss.send("07440a") + ss.wait(9) == ""
    assert ss.wait(1) == attach_request(IMSI)


# Tracking Area Update Reject


@pytest.mark.parametrize("cause", [3, 6])
def test_an_illegal_ue_attaches_with_its_imsi_after_switch_off(ss, cause):
    """22.5.7a (3, 4)."""
    ss.update()
    ss.send(f"074b{cause:02x}")
    assert ss.stays_silent()
    assert ss.switch_off_and_on() == attach_request(IMSI)


def test_an_unknown_guti_is_followed_by_an_attach_with_the_imsi(ss):
    """22.5.7a (5)."""
    ss.update()
    assert ss.send("074b09") == attach_request(IMSI)


def test_an_implicit_detach_is_followed_by_an_attach_with_the_guti(ss):
    """TS 24.301 5.5.3.2.5."""
    context = ss.update()
    assert context.read(ss.send("074b0a"), header=1) == attach_request(GUTI, ksi=1)


@pytest.mark.parametrize("cause", [13, 15])
def test_the_ue_stays_registered_and_updates_elsewhere(ss, cause):
    """TS 24.301 5.5.3.2.5."""
    context = ss.update()
    ss.send(f"074b{cause:02x}")
    assert ss.stays_silent()
    assert context.read(ss.enter(CELL, Purpose.UPDATE), header=1).startswith("074810" + GUTI)
