"""The home link inside a run, with python-diameter as the reader of our Diameter."""

import pytest
from diameter.message import Message

from akalab.codecs import diameter, diameter_base, gsup, s6a, swx
from akalab.codecs.diameter_3gpp import Peer
from akalab.codecs.frame import Frame, Link, Protocol
from akalab.nodes.accesses import ACCESSES
from akalab.nodes.serving.home import Cancellation
from akalab.nodes.serving.home_gsup import GsupLink
from tests.support.fixture import CREDENTIALS, IMSI, KEYS
from tests.support.peers import UNKNOWN
from tests.support.programs import execute, needs_comp128, peer
from tests.support.reference import reference
from tests.support.wiretap import Wiretap, decoded, name_of

TGPP = 10415
HSS = Peer.named("hss", "00101")
CANCELLATIONS = ("CancelLocationRequest", "RegistrationTerminationRequest")
KINDS = ["sgsn", "msc", "mme", "aaa"]


def home(network):
    return [frame for frame in network.frames if frame.link is Link.HOME]


def named(network, *names):
    return [frame for frame in home(network) if name_of(frame) in names]


def values(frame, *path):
    avps = Message.from_bytes(frame.pdu, plain_msg=True).find_avps(*((n, TGPP) for n in path))
    return [avp.value for avp in avps]


async def attached(kind, **scenario):
    network = Wiretap(kind, **scenario)
    await network.do({"attach": "a"})
    return network


async def ask_hss(network, source, message):
    """What the HSS sends because of a request."""
    protocol = Protocol.DIAMETER if isinstance(message, diameter.Command) else Protocol.GSUP
    before = len(network.frames) + 1
    network.deliver(Frame(Link.HOME, protocol, source, "hss", before, message.encode()))
    await network.settle()
    return [frame for frame in network.frames[before:] if frame.source == "hss"]


async def test_a_ula_has_what_real_mmes_need():
    [ula] = named(await attached("mme"), "UpdateLocationAnswer")
    priority = 1400, 1429, 1430, 1431, 1034
    assert values(ula, 1406) == [1]
    assert values(ula, 1619) == values(ula, 1400, 1619) == [3240]
    assert (values(ula, *priority, 1047), values(ula, *priority, 1048)) == ([1], [0])
    assert values(ula, 1400, 1435)
    assert b"internet" in ula.pdu


@pytest.mark.parametrize(("initial", "flags"), [(True, 0x22), (False, 0x02)])
async def test_a_ulr_says_whether_it_is_for_an_attach(initial, flags):
    network = await attached("mme")
    causes = []
    network.hosts["b"].node.home.update_location(IMSI, causes.append, initial=initial)
    await network.settle()
    assert values(named(network, "UpdateLocationRequest")[-1], 1405) == [flags]
    assert causes == [None]


def test_every_pdu_between_open5gs_and_an_hss_decodes():
    capture = reference("real-peers/recordings/open5gs-mme-s6a.pcap")
    options = "-Y", "tcp.len > 0", "-T", "fields", "-e", "tcp.payload"
    stream = bytes.fromhex(execute(peer("tshark"), "-r", capture, *options, check=True).stdout)
    messages = []
    while stream:
        size = diameter_base.size_of(stream)
        messages.append(diameter.decode(stream[:size]))
        stream = stream[size:]
    assert len(messages) == 18
    answers = [each for each in messages if isinstance(each, s6a.UpdateLocationAnswer)]
    assert [each.subscription.apns.apns[0].name for each in answers] == ["internet"] * 3


@pytest.mark.parametrize("kind", ["sgsn", "msc"])
async def test_a_gsup_location_update_has_four_messages(kind):
    assert [name_of(frame) for frame in home(await attached(kind))][2:] == [
        "UpdateLocationRequest",
        "InsertSubscriberDataRequest",
        "InsertSubscriberDataResult",
        "UpdateLocationResult",
    ]


@pytest.mark.parametrize(
    "lost", ["InsertSubscriberDataRequest", "InsertSubscriberDataResult", "UpdateLocationResult"]
)
async def test_a_gsup_location_update_survives_the_loss_of_any_of_them(lost):
    network = Wiretap("sgsn")
    network.drop(lost)
    await network.do({"attach": "a"})
    assert len(network.sent("UpdateLocationRequest")) == 2
    assert (network["authentications.succeeded"], network["failures.timeout"]) == (1, 0)


async def test_a_node_that_refuses_the_data_gets_no_result():
    network = Wiretap("sgsn")
    error = gsup.InsertSubscriberDataError(imsi=IMSI).encode()
    network.change("InsertSubscriberDataResult", lambda frame: [frame._replace(pdu=error)])
    await network.do({"attach": "a"})
    assert name_of(home(network)[5]) == "UpdateLocationError"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("purging", "cancelled"), [("a", []), ("b", ["a"])])
async def test_a_node_that_has_purged_gets_no_cancellation(kind, purging, cancelled):
    """A purge from any other node changes nothing."""
    network = await attached(kind)
    network.hosts[purging].node.home.purge(IMSI)
    await network.settle()
    network.hosts["b"].node.home.update_location(IMSI, lambda _: None)
    await network.settle()
    assert [frame.destination for frame in named(network, *CANCELLATIONS)] == cancelled
    assert network["failures.timeout"] == network["refusals.unsupported"] == 0


@pytest.mark.parametrize("kind", KINDS)
async def test_the_purge_of_an_unknown_imsi_is_refused(kind):
    network = await attached(kind)
    network.hosts["a"].node.home.purge(UNKNOWN)
    await network.settle()
    answer = decoded(network.frames[-1])
    if kind in ("sgsn", "msc"):
        assert answer == gsup.PurgeMsError(imsi=UNKNOWN, cause=2)
    else:
        assert answer.experimental_result.code == 5001


async def test_a_lost_purge_is_not_repeated_after_a_new_registration():
    network = await attached("mme")
    network.drop("PurgeUeRequest")
    link = network.hosts["a"].node.home
    link.purge(IMSI)
    link.update_location(IMSI, lambda _: None)
    await network.settle()
    assert len(network.sent("PurgeUeRequest")) == 1


def ulr(node, flags):
    kind = s6a.UpdateLocationRequest
    sender = Peer.named(node, "00101")
    return sender.request(kind, 1, HSS.realm, IMSI, flags=flags, visited_plmn="00101")


@pytest.mark.parametrize(
    ("old", "new", "cancellation_type"),
    [
        (0x02, 0x02, 0),
        (0x02, 0x22, 0),
        (0x02, 0x20, 4),
        (0x00, 0x00, 1),
        (0x00, 0x20, 1),
        (0x00, 0x22, 4),
        (0x00, 0x23, 1),
    ],
)
async def test_the_cancellation_type_goes_by_node_and_flags(old, new, cancellation_type):
    """TS 29.272 5.2.1.1.3. Of the flags, 02 is an MME, 20 an attach, 01 a single registration."""
    network = await attached("mme")
    await ask_hss(network, "a", ulr("a", old))
    cancel, _ = await ask_hss(network, "b", ulr("b", new))
    assert (cancel.destination, values(cancel, 1420)) == ("a", [cancellation_type])


@pytest.mark.parametrize("lost", ["CancelLocationAnswer", "AuthenticationInformationAnswer"])
async def test_a_repeated_diameter_request_has_the_t_flag_and_costs_no_batch(lost):
    network = await attached("mme")
    network.frames.clear()
    network.drop(lost)
    await network.do({"move": "b"})
    requests = named(network, lost.replace("Answer", "Request"))
    headers = [Message.from_bytes(frame.pdu).header for frame in requests]
    assert [header.is_retransmit for header in headers] == [False, True]
    assert network["adr"] == 2


@pytest.mark.parametrize(
    ("locations", "cancelled"), [("exclusive", ["msc", "sgsn", "aaa"]), ("per-domain", ["sgsn"])]
)
async def test_whether_domains_cancel_each_other(locations, cancelled):
    areas = [{"id": f"{kind}1", "kind": kind} for kind in ACCESSES]
    network = Wiretap(areas=areas, hss={"locations": locations})
    await network.do({"attach": "msc1"}, {"move": "sgsn1"}, {"move": "aaa1"}, {"move": "mme1"})
    assert [frame.destination[:-1] for frame in named(network, *CANCELLATIONS)] == cancelled


def from_hss(kind, imsi=IMSI, **avps):
    return HSS.request(kind, 1, HSS.realm, imsi, **avps)


def termination(code):
    return from_hss(swx.RegistrationTerminationRequest, reason=swx.DeregistrationReason(code=code))


def tell(network, message):
    protocol = Protocol.DIAMETER if isinstance(message, diameter.Command) else Protocol.GSUP
    frame = Frame(Link.HOME, protocol, "hss", "a", 0, message.encode())
    return network.hosts["a"].node.home.handle(frame)


@pytest.mark.parametrize(
    ("kind", "message", "withdrawn"),
    [
        ("sgsn", gsup.CancelLocationRequest(imsi=IMSI), False),
        ("sgsn", gsup.CancelLocationRequest(imsi=IMSI, cancellation_type=1), True),
        ("mme", from_hss(s6a.CancelLocationRequest, cancellation_type=4), False),
        ("mme", from_hss(s6a.CancelLocationRequest, cancellation_type=2), True),
        ("aaa", termination(1), False),
        ("aaa", termination(0), True),
    ],
)
async def test_a_withdrawal_is_told_from_a_move(kind, message, withdrawn):
    assert tell(await attached(kind), message) == Cancellation(IMSI, withdrawn)


@pytest.mark.parametrize(
    ("kind", "request_kind"),
    [
        ("mme", s6a.InsertSubscriberDataRequest),
        ("mme", s6a.DeleteSubscriberDataRequest),
        ("aaa", swx.PushProfileRequest),
    ],
)
async def test_a_change_of_subscription_is_acknowledged_for_a_visitor_only(kind, request_kind):
    network = await attached(kind)
    tell(network, from_hss(request_kind))
    await network.do({"move": "b"})
    tell(network, from_hss(request_kind))
    here, gone = network.sent(request_kind.__name__.replace("Request", "Answer"))
    assert (here.result_code, gone.experimental_result.code) == (2001, 5001)


async def test_an_sgsn_acknowledges_a_deletion_of_data():
    network = await attached("sgsn")
    tell(network, gsup.DeleteSubscriberDataRequest(imsi=IMSI))
    assert network.frames[-1].pdu[0] == 0x16


async def test_swx_has_an_apn_and_never_asks_for_no_vectors():
    network = await attached("aaa", hss={"batch": {"policy": "learned", "size": 3}})
    [mar, maa, _, saa] = home(network)
    assert values(mar, 607)[0] >= 1
    assert values(maa, 607) == [3]
    assert values(saa, 1500, 1423) == values(saa, 1500, 1430, 1423) == [1]
    assert b"internet" in saa.pdu


@needs_comp128
async def test_an_sgsn_gets_triplets_for_a_sim_over_gsup_and_s6d():
    network = Wiretap("sgsn", subscribers={"algorithm": "comp128v1"})
    await network.start()
    [answer] = await ask_hss(network, "a", gsup.SendAuthInfoRequest(imsi=IMSI, domain=1, count=1))
    [triplet] = decoded(answer).tuples
    vector = GsupLink.vector(triplet)
    assert (vector.xres, vector.autn, vector.key[:16]) == (triplet.sres, b"", triplet.kc * 2)

    request = from_hss(
        s6a.AuthenticationInformationRequest, utran=s6a.RequestedInfo(count=1), visited_plmn="00101"
    )
    [answer] = await ask_hss(network, "a", request)
    rand, sres, kc = (values(answer, 1413, 1416, code)[0] for code in (1447, 1454, 1453))
    assert (len(rand), len(sres), len(kc)) == (16, 4, 8)


async def resynchronise(network, number, seq):
    """Returns the new vector's SEQ."""
    rand = bytes([number]) * 16
    auts = CREDENTIALS.functions().auts(rand, seq << 5)
    await ask_hss(network, "a", gsup.SendAuthInfoRequest(imsi=IMSI, rand=rand, auts=auts, count=1))
    with network.hosts["hss"].node._store.edit([IMSI]) as subscribers:
        return subscribers[IMSI].sqn >> 5


@pytest.mark.parametrize(("delta", "seq", "hints"), [(1 << 28, (1 << 20) + 4, 1), (1 << 16, 10, 0)])
async def test_an_hss_that_is_too_far_ahead_recovers_or_names_the_option(caplog, delta, seq, hints):
    network = Wiretap("sgsn", subscribers=KEYS, usim={"delta": delta})
    await network.start()
    await resynchronise(network, 1, 1 << 20)
    assert await resynchronise(network, 2, 7) < await resynchronise(network, 2, 7)  # a replay
    assert "--delta" not in caplog.text
    assert await resynchronise(network, 3, 7) == seq
    assert caplog.text.count("--delta") == hints


async def test_messages_that_are_not_implemented_are_a_warning():
    network = await attached("mme")
    assert network["warnings"] == []
    network.reporter.recorder.counts["failures.unsupported"] += 2
    assert network["warnings"][0].startswith("2 messages were legal but are not implemented")
