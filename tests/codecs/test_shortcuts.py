"""Each quick path gives what the general one does."""

import hmac
import json
from random import Random

import pytest

from akalab.codecs import diameter, diameter_base, gsup, http2, s6a, sbi
from akalab.codecs.avps import Avp, AvpError, Text
from akalab.codecs.http2 import Http
from akalab.codecs.values import DecodeError, Octets
from akalab.crypto.algorithm import Quintet
from akalab.crypto.kdf import kdf


@pytest.mark.parametrize("size", [0, 16, 32, 64, 65, 200])
def test_the_kdf_is_hmac_sha256_with_any_size_of_key(size):
    key = bytes(range(size))
    assert kdf(key, 0x10, b"ab", b"") == hmac.digest(key, b"\x10ab\0\2\0\0", "sha256")


@pytest.mark.parametrize("detail", ['a"\\/\n\x00\x1f', "\x7f", "é\U0001f600", "\ud800"])
def test_bodies_are_written_and_read_as_json_does(detail):
    http = sbi.ProblemDetails(status=400, detail=detail).to_http()
    assert http.body.decode() == json.dumps(json.loads(http.body), separators=(",", ":"))
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        body = http.body.decode().encode(encoding)
        assert sbi.from_http(Http(http.headers, body)).detail == detail


@pytest.mark.parametrize("digits", ["00" * 15, "00" * 17, "00 " * 16, "00" * 15 + "  ", 0])
def test_octets_are_hex_digits_of_the_right_number_and_nothing_else(digits):
    headers = sbi.ConfirmationRequest(context="1").to_http().headers
    with pytest.raises(DecodeError, match="resStar is not valid"):
        sbi.from_http(Http(headers, json.dumps({"resStar": digits}).encode()))


@pytest.mark.parametrize("value", ["", "a\0b", "\0\1a\1b", "x" * 126, "x" * 127, "x" * 255])
@pytest.mark.parametrize("size", [0, 1, 1 << 14, (1 << 14) + 1])
def test_headers_and_bodies_of_any_size_are_read_back(value, size):
    message = Http({":status": "200", "name": value}, bytes(size))
    pdu = http2.encode(message)
    assert http2.decode(pdu) == message
    assert http2.decode(pdu) == message  # only the first may have been remembered


@pytest.mark.parametrize("res_size", [4, 8, 16])
@pytest.mark.parametrize("autn_size", [0, 16])
def test_a_batch_of_vectors_is_encoded_as_its_table_says(res_size, autn_size):
    octets = Random(1).randbytes
    vectors = [Quintet(*map(octets, (16, res_size, 16, 16, autn_size))) for _ in range(5)]
    result = gsup.SendAuthInfoResult(imsi="001011", tuples=tuple(map(gsup.tuple_of, vectors)))
    assert gsup.encode_vectors("001011", vectors) == result.encode()


@pytest.mark.parametrize("res_size", [4, 5, 8, 16])
def test_a_batch_of_eutran_vectors_is_encoded_as_its_table_says(res_size):
    octets = Random(1).randbytes
    vectors = [tuple(map(octets, (16, res_size, 16, 32))) for _ in range(255)]
    items = tuple(
        s6a.EutranVector(item_number=number, rand=rand, xres=xres, autn=autn, kasme=kasme)
        for number, (rand, xres, autn, kasme) in enumerate(vectors, 1)
    )
    answer = s6a.AuthenticationInformationAnswer(session_id="s", origin_host="h", origin_realm="r")
    quick = answer.encode(s6a.encode_eutran_info(vectors))
    answer.info = s6a.AuthenticationInfo(vectors=items)
    assert quick == answer.encode()


def watchdog(*avps):
    return diameter.with_header(b"".join(avps), *diameter_base.DeviceWatchdogRequest.identity, 1, 1)


HOST = Avp(264, Text).encode
REALM = Avp(296, Text).encode


def test_diameter_messages_of_one_length_may_have_different_layouts():
    for avps, expected in [
        ((HOST("abcd"), REALM("efgh")), ("abcd", "efgh")),
        ((HOST("ijkl"), REALM("mnop")), ("ijkl", "mnop")),
        ((REALM("abcd"), HOST("efgh")), ("efgh", "abcd")),
        ((REALM("a"), HOST("efgh")), ("efgh", "a")),
    ]:
        message = diameter.decode(watchdog(*avps))
        assert (message.origin_host, message.origin_realm) == expected


def test_of_an_avp_that_should_not_repeat_only_the_first_is_read():
    not_text = Avp(264, Octets()).encode(b"\xff")
    assert diameter.decode(watchdog(HOST("a"), REALM("b"), not_text)).origin_host == "a"


def test_a_bad_value_in_a_known_layout_is_named():
    diameter.decode(watchdog(HOST("abcd"), REALM("efgh")))
    bad = Avp(296, Octets()).encode(b"efg\xff")
    with pytest.raises(AvpError, match="origin_realm") as caught:
        diameter.decode(watchdog(HOST("abcd"), bad))
    assert caught.value.avp == bad


def test_a_value_of_the_wrong_length_is_refused_each_time():
    short = Avp(1411, Octets(), 10415).encode(bytes(29))
    for _ in range(2):
        with pytest.raises(AvpError, match="resync: a length of 29"):
            Avp(0, s6a.RequestedInfo).parse(short)
