"""Our UE behind a stand-in BSS, so that it talks to a real SGSN or MSC."""

from collections import defaultdict

from pycrate_mobile.NAS import parse_NAS_MO, parse_NAS_MT

from akalab.codecs import mm
from akalab.codecs.frame import Frame, Link
from akalab.emulator.host.scheduler import Scheduler, Timers
from akalab.nodes.accesses import load
from akalab.nodes.node import Area, Purpose
from akalab.nodes.ue.ue import Ue, UeEnvironment
from akalab.nodes.ue.usim import Refused
from tests.support.bss import LAC, PLMN


class _Host(Scheduler):
    """Its clock stands still, so the UE never repeats a message that the network has dropped."""

    def __init__(self):
        super().__init__()
        timers = Timers(self)
        self.after = timers.after
        self.in_background = timers.in_background
        self.counts = defaultdict(int)
        self.events = []
        self.emit = self.events.append


class Mobile:
    """`flow` has pycrate's name for each NAS message so far, in either direction."""

    def __init__(self, bss, kind, imsi, usim):
        self.host = _Host()
        self.flow = []
        self._bss = bss
        self._area = Area("osmocom", kind, PLMN, LAC)
        accesses = {kind: load(self._area.access.ue_access)}
        env = UeEnvironment(self.host, "ue", lambda frame: self._send(frame.pdu), accesses)
        self.ue = Ue(env, int(imsi[-6:]), imsi, usim)

    def attach(self):
        self.ue.enter(self._area, Purpose.ATTACH, lambda: None)
        self._finish_procedure()

    def detach(self):
        self.ue.detach(lambda: None)
        self._finish_procedure()

    def _finish_procedure(self):
        """An SGSN has no connection to release, but an MSC has the last word."""
        self.host.run_due(0)
        while (self.ue.attempt or self._area.kind == "msc") and (pdu := self._bss.receive()):
            self._deliver(self._note(parse_NAS_MT, pdu), pdu)
            self.host.run_due(0)

    def _deliver(self, _message, pdu):
        area = self._area
        self.ue.receive(Frame(Link.RADIO, area.access.radio, area.name, "ue", self.ue.channel, pdu))

    def _send(self, pdu):
        self._note(parse_NAS_MO, pdu)
        self._bss.send(pdu)

    def _note(self, parse, pdu):
        message, error = parse(pdu)
        assert not error, pdu.hex()
        self.flow.append(type(message).__name__)
        return message


class UmtsMobile(Mobile):
    """Our UE speaks only GSM AKA to an MSC. This one puts the MSC's AUTN to the USIM."""

    def _deliver(self, message, pdu):
        if self.flow[-1] != "MMAuthenticationRequest":
            super()._deliver(message, pdu)
            return
        rand, autn = (message[name][-1].to_bytes() for name in ("RAND", "AUTN"))
        result = self.ue.challenges.check(rand, autn)
        if isinstance(result, Refused):  # TS 24.008 9.2.3a
            auts = b"\x22\x0e" + result.auts if result.auts else b""
            self.ue.access.send_numbered(b"\x05\x1c" + bytes([result.cause]) + auts)
        else:  # 9.2.3: what is past four octets goes in an extension
            start = mm.AuthenticationResponse(res=result.res[:4]).encode()
            extension = bytes([0x21, len(result.res) - 4]) + result.res[4:]
            self.ue.access.send_numbered(start + extension)
