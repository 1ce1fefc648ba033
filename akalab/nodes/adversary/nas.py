"""The adversary's GMM and EMM."""

from akalab.codecs import emm, gmm, nas_security
from akalab.codecs.causes import Cause
from akalab.codecs.frame import Protocol
from akalab.codecs.identities import RoutingArea
from akalab.nodes.adversary.dialect import Dialect, Heard, Role
from akalab.nodes.node import Area


class Gmm(Dialect):
    protocol = Protocol.GMM

    def read(self, heard: Heard) -> Heard:
        match it := gmm.GMM.decode(heard.frame.pdu):
            case gmm.AuthenticationRequest(rand=bytes(rand)):
                return heard._replace(role=Role.CHALLENGE, rand=rand, autn=it.autn or b"")
            case gmm.AuthenticationResponse():
                return heard._replace(role=Role.RESPONSE, res=it.res)
            case gmm.AuthenticationFailure():
                return heard._replace(role=Role.FAILURE, cause=it.cause, auts=it.auts or b"")
            case gmm.AttachRequest(identity=str(imsi)) | gmm.IdentityResponse(identity=str(imsi)):
                return heard._replace(imsi=imsi)
            case gmm.AttachAccept():
                return heard._replace(role=Role.ACCEPT)
            case gmm.AttachReject():
                return heard._replace(role=Role.REJECT, cause=it.cause)
            case gmm.AuthenticationReject():
                return heard._replace(role=Role.REJECT)
        return heard

    def attach(self, imsi: str, area: Area) -> bytes:
        return gmm.AttachRequest(identity=imsi, old_rai=RoutingArea(area.plmn, area.code)).encode()

    def response(self, challenge: Heard, res: bytes, genuine: Heard) -> bytes:
        request = gmm.GMM.decode(challenge.frame.pdu)
        assert isinstance(request, gmm.AuthenticationRequest)
        return gmm.AuthenticationResponse.of(res, request.reference).encode()

    def synch_failure(self, challenge: Heard, auts: bytes) -> bytes:
        return gmm.AuthenticationFailure(cause=Cause.SYNCH_FAILURE, auts=auts).encode()

    def farewell(self, last: Heard) -> bytes | None:
        if last.role is Role.CHALLENGE:
            return gmm.AuthenticationFailure(cause=Cause.MAC_FAILURE).encode()
        return gmm.AttachComplete().encode() if last.role is Role.ACCEPT else None

    def challenge(self, rand: bytes, autn: bytes, key: bytes = b"", imsi: str = "") -> bytes:
        return gmm.AuthenticationRequest(rand=rand, cksn=0, autn=autn or None).encode()

    def identity_request(self) -> bytes:
        return gmm.IdentityRequest().encode()

    def authentication_reject(self) -> bytes:
        return gmm.AuthenticationReject().encode()


class Emm(Dialect):
    protocol = Protocol.EMM

    def read(self, heard: Heard) -> Heard:
        match it := nas_security.decode_unverified(heard.frame.pdu):
            case emm.AuthenticationRequest():
                return heard._replace(role=Role.CHALLENGE, rand=it.rand, autn=it.autn)
            case emm.AuthenticationResponse():
                return heard._replace(role=Role.RESPONSE, res=it.res)
            case emm.AuthenticationFailure():
                return heard._replace(role=Role.FAILURE, cause=it.cause, auts=it.auts or b"")
            case emm.SecurityModeReject():
                return heard._replace(role=Role.FAILURE, cause=it.cause)
            case emm.AttachRequest(identity=str(imsi)) | emm.IdentityResponse(identity=str(imsi)):
                return heard._replace(imsi=imsi)
            case emm.SecurityModeCommand() | emm.AttachAccept():
                return heard._replace(role=Role.ACCEPT)
            case emm.AttachReject():
                return heard._replace(role=Role.REJECT, cause=it.cause)
            case emm.AuthenticationReject():
                return heard._replace(role=Role.REJECT)
        return heard

    def attach(self, imsi: str, area: Area) -> bytes:
        return emm.AttachRequest(identity=imsi).encode()

    def response(self, challenge: Heard, res: bytes, genuine: Heard) -> bytes:
        return emm.AuthenticationResponse(res=res).encode()

    def synch_failure(self, challenge: Heard, auts: bytes) -> bytes:
        return emm.AuthenticationFailure(cause=Cause.SYNCH_FAILURE, auts=auts).encode()

    def farewell(self, last: Heard) -> bytes | None:
        if last.role is Role.CHALLENGE:
            return emm.AuthenticationFailure(cause=Cause.MAC_FAILURE).encode()
        if last.name == emm.SecurityModeCommand.__name__:
            return emm.SecurityModeReject(cause=Cause.SECURITY_MODE_REJECTED).encode()
        return emm.AttachComplete().encode() if last.role is Role.ACCEPT else None

    def challenge(self, rand: bytes, autn: bytes, key: bytes = b"", imsi: str = "") -> bytes:
        return emm.AuthenticationRequest(rand=rand, autn=autn.ljust(16, b"\0")).encode()

    def identity_request(self) -> bytes:
        return emm.IdentityRequest().encode()

    def authentication_reject(self) -> bytes:
        return emm.AuthenticationReject().encode()
