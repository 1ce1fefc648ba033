"""GSM authentication at an MSC, in a location update or a call set-up (TS 24.008 4.3.2)."""

from typing import TYPE_CHECKING

from akalab.codecs import mic, mm
from akalab.codecs.causes import Cause
from akalab.codecs.frame import Protocol
from akalab.crypto.handover import Session
from akalab.crypto.micaua import seal_lmsi
from akalab.nodes.msc.call import Call, handed_in
from akalab.nodes.node import Purpose
from akalab.nodes.serving.procedure import Awaiting, Procedure

if TYPE_CHECKING:
    from akalab.nodes.msc.msc import Msc

# A CM Service Reject cannot refuse the subscription (4.5.1.1). For any cause but these it has
# cause 4, and the location update that follows gets the true one.
_TRANSIENT = (Cause.NETWORK_FAILURE, Cause.CONGESTION)


class MmProcedure(Procedure[Call]):
    protocol = Protocol.MM
    node: "Msc"
    _session: Session | None = None  # once the UE is authenticated

    def authenticated(self, key: bytes) -> None:
        scheme = self.node.scheme
        call = self.visitor.security
        lmsi = call.lmsi if call and call.lmsi and self.purpose is Purpose.SERVICE else None
        session = Session(self.vector.rand, self.vector.xres, key, lmsi or self._new_lmsi())
        self._session = session
        self.visitor.security = Call(scheme.secret(session) if scheme else b"", session.lmsi)
        super().authenticated(key)

    def _admit(self) -> None:
        """After a handover, a UE asks for service with a location update.

        That update is authenticated even if the scenario has no authentication on entry.
        """
        if self._session is None and handed_in(self.visitor):
            self._wait(Awaiting.VECTOR)
            self.visitor.stock.take(self._on_vector)
            return
        if self._session is None:
            self.visitor.security = None
        super()._admit()

    def _new_lmsi(self) -> bytes:
        return self.node.host.random.randrange(1, 1 << 32).to_bytes(4)  # 0 is reserved (23.003 2.5)

    def send_identity_request(self) -> None:
        self.send(mm.IdentityRequest().encode())

    def send_challenge(self) -> None:
        self.send(mm.AuthenticationRequest(cksn=self.ksi, rand=self.vector.rand).encode())

    def send_accept(self) -> None:
        if self._session and self.node.scheme and self.node.scheme.needs_lmsi:
            self.send(mic.LmsiAssignment(sealed=seal_lmsi(self._session)).encode(), Protocol.MIC)
        if self.purpose is Purpose.SERVICE:
            self.send(mm.CmServiceAccept().encode())
        else:
            self.send(mm.LocationUpdatingAccept(lai=self.node.lai, tmsi=self.visitor.tmsi).encode())

    def send_reject(self, cause: int) -> None:
        if self.purpose is not Purpose.SERVICE:
            self.send(mm.LocationUpdatingReject(cause=cause).encode())
            return
        if cause not in _TRANSIENT:
            cause = Cause.IMSI_UNKNOWN_IN_VLR
        self.send(mm.CmServiceReject(cause=cause).encode())

    def send_authentication_reject(self) -> None:
        self.send(mm.AuthenticationReject().encode())
