"""A virtual network in which mutants of real frames arrive just before the real ones."""

from collections import Counter, defaultdict, deque
from random import Random

from akalab.codecs.catalogue import message_name
from akalab.codecs.frame import Link, Protocol, host_of
from akalab.codecs.mic import AccessBurst
from akalab.crypto.conversion import c2
from akalab.crypto.fiveg import res_star, serving_network_name
from akalab.emulator.virtual import VirtualNetwork
from akalab.nodes.adversary.adapter import Role
from akalab.nodes.adversary.history import read
from akalab.nodes.events import PeerAuthenticated
from akalab.nodes.handover.events import HandoverAdmitted
from akalab.scenario.loader import load_scenario

_CIPHERED = (Protocol.CIPHERED_EMM, Protocol.CIPHERED_FIVEGMM)
_FORWARDED = "mic:ForwardedSpeech"
_BURST = AccessBurst(traffic_channel=0, burst=b"").encode()[:2]


def mutated(pdu, other, random):
    at, size = random.randrange(len(pdu) + 1), random.randint(1, 8)
    head, tail = pdu[:at], pdu[at:]
    match random.randrange(9):
        case 0 | 1 if tail:
            return head + bytes([tail[0] ^ 1 << random.randrange(8)]) + tail[1:]
        case 2 if tail:  # a length that is off by one, or extreme
            return (
                head + bytes([random.choice([0, 255, tail[0] + 1, tail[0] - 1]) % 256]) + tail[1:]
            )
        case 3:
            return head + random.randbytes(size)[: len(tail)] + tail[size:]
        case 4:
            return head
        case 5:
            return head + tail[size:]
        case 6:
            return head + tail[:size] + tail
        case 7:
            return head + other[at:]
    return head + random.randbytes(size) + tail


class MutatingNetwork(VirtualNetwork):
    def __init__(self, scenario, mutants, seed):
        super().__init__(load_scenario(scenario))
        self.left, self.fed = mutants, Counter()
        self.admitted, self.handed_over, self.intruders = 0, 0, []
        self._random = Random(seed)
        self._spared = None
        self._earlier = defaultdict(lambda: deque(maxlen=200))  # PDUs, by link and station
        self._challenges = {}  # by node and channel: RAND, and the responses that came since
        self._ciphered = {}  # by node and channel: the UE's own latest ciphered message
        self._cards = {card.imsi: card for card in self.population.cards}
        groups = self.scenario.subscribers
        self._use_eap = {group.imsi for group in groups if group.method == "eap-aka-prime"}
        self._bursts, self._genuine_bursts = defaultdict(list), {}
        self.recorder.listen(PeerAuthenticated, self._check)
        self.recorder.listen(HandoverAdmitted, self._check_handover)

    async def exhaust(self):
        """An MSC takes its MIC's word for a handover. So the neighbour link is spared in every
        other round, and only those rounds have their handovers checked."""
        while self.left:
            self._spared = None if self._spared else Link.NEIGHBOUR
            await self.play()

    def deliver(self, frame):
        if frame.destination not in self.roles:  # a mutant from a MIC named it
            return
        if frame.link is Link.RADIO and (heard := read(frame, 0)).role is Role.CHALLENGE:
            self._challenged((frame.source, frame.channel), heard.rand)
        if frame.protocol in _CIPHERED and frame.source == "ue":
            self._ciphered[frame.destination, frame.channel] = frame.pdu
        elif frame.protocol in _CIPHERED:  # it may be a challenge
            self._challenges[frame.source, frame.channel] = None, set()
        if frame.link is Link.RADIO and frame.pdu.startswith(_BURST):
            self._genuine_bursts[frame.destination, frame.channel] = frame.pdu
        earlier = self._earlier[frame.link, host_of(frame.destination)]
        earlier.append(frame.pdu)
        if self.left and frame.link is not self._spared and self._random.random() < 0.15:
            # Mutants of forwarded speech are forwarded too, and would breed until none are left.
            most = 1 if message_name(frame.protocol, frame.pdu) == _FORWARDED else 20
            for _ in range(min(self._random.randint(1, most), self.left)):
                self.left -= 1
                self.fed[frame.destination] += 1
                self._arrive(frame._replace(pdu=self._mutant(frame.pdu, earlier)))
            # A node that waits for the home network, or for a security mode, would otherwise
            # have had the genuine response too by the time that it lets the UE in.
            responds = frame.link is Link.RADIO and heard.role is Role.RESPONSE
            if responds and self._random.random() < 0.5:
                return
        self._arrive(frame)

    def _mutant(self, pdu, earlier):
        """Of the frame that is due, or of one that comes out of turn. It differs from both."""
        random = self._random
        mutant = original = pdu if random.random() < 0.7 else random.choice(earlier)
        while mutant in (original, pdu) or random.random() < 0.2:
            mutant = mutated(mutant, random.choice(earlier), random)
        return mutant

    def _challenged(self, connection, rand):
        if self._challenges.get(connection, [None])[0] != rand:
            self._challenges[connection] = rand, set()

    def _arrive(self, frame):
        self.scheduler.ready.append((self._note, frame))  # not before the node gets it
        super().deliver(frame)

    def _note(self, frame):
        if open_challenge := self._challenges.get((frame.destination, frame.channel)):
            open_challenge[1].add(read(frame, 0).res if open_challenge[0] else frame.pdu)
        if frame.link is Link.RADIO and frame.pdu.startswith(_BURST):
            self._bursts[frame.destination, frame.channel].append(frame.pdu)

    def _check(self, event):
        """The right response is computed here from the card, not taken from the node."""
        self.admitted += 1
        rand, responses = self._challenges.pop((event.node, event.channel), (bytes(16), set()))
        if rand is None:  # it was ciphered, so the UE's own message must have come whole
            if self._ciphered[event.node, event.channel][1:] not in {pdu[1:] for pdu in responses}:
                self.intruders.append(event)
            return
        card = self._cards.get(event.imsi)
        if not card or self._right_response(card, event.node, rand) not in responses:
            self.intruders.append(event)

    def _right_response(self, card, node, rand):
        res, ck, ik, _ = card.credentials.functions().f2345(rand)
        if self.roles[node] == "msc":
            return c2(res)
        if self.roles[node] == "amf" and card.imsi not in self._use_eap:
            return res_star(ck, ik, serving_network_name("00101"), rand, res)
        return res

    def _check_handover(self, event):
        """The mobile's own burst must have come whole. Elements after it are skipped."""
        if not self._spared:
            return
        self.handed_over += 1
        connection = event.node, event.channel
        genuine = self._genuine_bursts[connection]
        if not any(it.startswith(genuine) for it in self._bursts.pop(connection, ())):
            self.intruders.append(event)
