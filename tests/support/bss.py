"""Just enough of a BSS to carry one UE's NAS messages to a real SGSN or MSC.

Each interface has `send(pdu)` and `receive()` for NAS, and does the layers below by itself.
"""

import socket

from akalab.codecs import gmm
from tests.support.peers import ipa

PLMN = "00101"
LAC = 1
_LAI = bytes.fromhex("00f110") + LAC.to_bytes(2)
_CELL = (1).to_bytes(2)


class GbInterface:
    """NS over UDP (TS 48.016), BSSGP (TS 48.018), and unciphered LLC on SAPI 1 (TS 44.064)."""

    _NS_UNITDATA, _NS_RESET, _NS_UNBLOCK, _NS_ALIVE = 0x00, 0x02, 0x06, 0x0A
    _DL_UNITDATA, _UL_UNITDATA, _BVC_RESET = 0x00, 0x01, 0x22
    _LLC_PDU = 0x0E
    _SIGNALLING_BVCI = bytes(2)
    _CELL_BVCI = (2).to_bytes(2)

    def __init__(self, host, port):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.settimeout(30)
        self._socket.bind((host, 0))
        self._socket.connect((host, port))
        self._tlli = bytes.fromhex("78000001")  # of the random kind, until there is a P-TMSI
        self._frames_sent = 0
        self._cell = _gb_element(0x08, _LAI + b"\x01" + _CELL)
        self._reset()

    def close(self):
        self._socket.close()

    def send(self, pdu):
        control = 0xC001 | self._frames_sent << 2  # UI, N(U), and an FCS over the whole frame
        self._frames_sent += 1
        frame = b"\x01" + control.to_bytes(2) + pdu
        header = bytes([self._UL_UNITDATA]) + self._tlli + bytes(3)
        llc = _gb_element(self._LLC_PDU, frame + _fcs(frame))
        self._send_bssgp(self._CELL_BVCI, header + self._cell + llc)

    def receive(self):
        while True:
            bssgp = self._await_bssgp(self._DL_UNITDATA)
            frame = _gb_elements(bssgp[8:])[self._LLC_PDU]
            if frame[1] >> 5 == 0b110:  # a UI frame; the others manage the link
                self._follow_p_tmsi(frame[3:-3])
                return frame[3:-3]

    def _follow_p_tmsi(self, pdu):
        """A mobile's local TLLI is its P-TMSI with the top two bits set (TS 23.003 2.6)."""
        if isinstance(message := gmm.GMM.decode(pdu), gmm.AttachAccept):
            self._tlli = (0xC0000000 | message.p_tmsi).to_bytes(4)

    def _reset(self):
        """Each acknowledgement's type is one more than its request's."""
        nsvci_and_nsei = _gb_element(0x01, b"\0\x01") + _gb_element(0x04, b"\0\x01")
        self._socket.send(bytes([self._NS_RESET]) + _gb_element(0x00, b"\x01") + nsvci_and_nsei)
        self._await_ns(self._NS_RESET + 1)
        self._socket.send(bytes([self._NS_UNBLOCK]))
        self._await_ns(self._NS_UNBLOCK + 1)
        for bvci, cell in (self._SIGNALLING_BVCI, b""), (self._CELL_BVCI, self._cell):
            elements = _gb_element(0x04, bvci) + _gb_element(0x07, b"\x08") + cell
            self._send_bssgp(self._SIGNALLING_BVCI, bytes([self._BVC_RESET]) + elements)
            self._await_bssgp(self._BVC_RESET + 1)

    def _send_bssgp(self, bvci, pdu):
        self._socket.send(bytes([self._NS_UNITDATA, 0]) + bvci + pdu)

    def _await_bssgp(self, kind):
        while (pdu := self._await_ns(self._NS_UNITDATA)[4:])[0] != kind:
            pass
        return pdu

    def _await_ns(self, kind):
        while (pdu := self._socket.recv(2048))[0] != kind:
            if pdu[0] in (self._NS_ALIVE, self._NS_UNBLOCK):
                self._socket.send(bytes([pdu[0] + 1]))
        return pdu


def _gb_element(tag, value):
    assert len(value) < 0x80
    return bytes([tag, 0x80 | len(value)]) + value


def _gb_elements(data):
    """A length is one octet if its top bit is set, and otherwise two (TS 48.016 10.1.2)."""
    elements = {}
    while data:
        start, size = (2, data[1] & 0x7F) if data[1] & 0x80 else (3, int.from_bytes(data[1:3]))
        elements[data[0]] = data[start : start + size]
        data = data[start + size :]
    return elements


def _fcs(frame):
    """LLC's 24-bit CRC (TS 44.064 5.5)."""
    crc = 0xFFFFFF
    for octet in frame:
        crc ^= octet
        for _ in range(8):
            crc = crc >> 1 ^ (0xAD85DD if crc & 1 else 0)
    return (crc ^ 0xFFFFFF).to_bytes(3, "little")


class AInterface:
    """BSSAP (TS 48.006, TS 48.008) on SCCP (Q.713) in IPA, which is known as SCCPlite."""

    _CCM, _SCCP = 0xFE, 0xFD
    _IDENTITY_ACK = b"\x06"
    _CR, _CC, _RLSD, _RLC, _DT1, _UDT = (bytes([kind]) for kind in (1, 2, 4, 5, 6, 9))
    _BSSMAP, _DTAP = b"\x00", b"\x01"
    _CLEAR_COMMAND, _CLEAR_COMPLETE, _RESET, _RESET_ACK = b"\x20", b"\x21", b"\x30", b"\x31"
    _COMPLETE_LAYER_3 = b"\x57"
    _MSC = bytes.fromhex("04 43 b900 fe")  # an address: point code 0.23.1, and BSSAP's subsystem
    _BSS = bytes.fromhex("04 43 bb00 fe")  # 0.23.3
    _OUR_REFERENCE = b"\x01\0\0"

    def __init__(self, link):
        self._link = link
        self._their_reference = None  # while there is a connection
        link.write(ipa(self._CCM, self._IDENTITY_ACK))
        assert self._read(self._CCM) == self._IDENTITY_ACK
        reset = _sized(self._BSSMAP + _sized(self._RESET + b"\x04\x01\x20"))
        self._write(self._UDT + b"\x00\x03\x07\x0b" + self._MSC + self._BSS + reset)
        while not self._read(self._SCCP).endswith(self._BSSMAP + _sized(self._RESET_ACK)):
            pass

    def send(self, pdu):
        if self._their_reference is None:
            self._connect(pdu)
        else:
            self._send_data(self._DTAP + b"\0" + _sized(pdu))

    def receive(self):
        """None when the MSC has released the connection."""
        while True:
            sccp = self._read(self._SCCP)
            if sccp.startswith(self._RLSD):
                self._write(self._RLC + self._their_reference + self._OUR_REFERENCE)
                self._their_reference = None
                return None
            assert sccp.startswith(self._DT1), sccp.hex()
            bssap = sccp[7:]
            if bssap.startswith(self._DTAP):
                return bssap[3:]
            if bssap[2:].startswith(self._CLEAR_COMMAND):
                self._send_data(self._BSSMAP + _sized(self._CLEAR_COMPLETE))

    def _connect(self, pdu):
        cell = b"\x05" + _sized(b"\0" + _LAI + _CELL)
        layer_3 = b"\x17" + _sized(pdu)
        bssap = self._BSSMAP + _sized(self._COMPLETE_LAYER_3 + cell + layer_3)
        options = b"\x04" + self._BSS + b"\x0f" + _sized(bssap) + b"\0"
        self._write(self._CR + self._OUR_REFERENCE + b"\x02\x02\x06" + self._MSC + options)
        confirm = self._read(self._SCCP)
        assert confirm.startswith(self._CC), confirm.hex()
        self._their_reference = confirm[4:7]

    def _send_data(self, bssap):
        self._write(self._DT1 + self._their_reference + b"\0\x01" + _sized(bssap))

    def _write(self, sccp):
        self._link.write(ipa(self._SCCP, sccp))

    def _read(self, stream):
        while True:
            header = self._link.read(3)
            assert header, "the MSC closed the link"
            payload = self._link.read(int.from_bytes(header[:2]))
            if header[2] == stream:
                return payload


def _sized(value):
    return bytes([len(value)]) + value
