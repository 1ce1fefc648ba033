"""Every format of text, and every way of saving it, gives the same subscriber."""

import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from akalab.errors import InputError
from akalab.store.files.reader import read_subscribers
from tests.support.fixture import IMSI, OP, OPC, K
from tests.support.reference import reference

CARD = {"imsi": IMSI, "algorithm": "milenage", "k": K, "opc": OPC}
HEADER, ROW = "imsi,ki,opc\n", f"{IMSI},{K},{OPC}\n"
SRSRAN = f"ue1,mil,{IMSI},{K},op,{OP},9001,000000001234,7,dynamic\n"
SPACED = " ".join(K.upper()[at : at + 8] for at in range(0, 32, 8))
PLAIN, STATED = ("8000", "000000000000"), ("9001", "000000001234")


def open5gs(sqn, **more):
    security = {"k": SPACED, "op": None, "opc": OPC, "amf": "9001", "sqn": sqn} | more
    return {"imsi": f"imsi-{IMSI}", "msisdn": [], "security": security}


SAMPLES = {
    "srsran": (f'# as "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN"\n\n{SRSRAN}', STATED),
    "srsran old": (f"ue1,{IMSI},{K},opc,{OPC},9001,000000001234,7\n", STATED),
    "srsran for 5G": (f"ue1,{IMSI},{K},opc,{OPC},8000,9,10.45.1.2\n", PLAIN),
    "srsran from a spreadsheet": (
        ";" + SRSRAN.replace(",", ";").replace("00000000123", "123"),
        STATED,
    ),
    "hostapd": (f"# IMSI Ki OPc AMF SQN\n{IMSI} {K} {OPC} 9001 000000001234\n", STATED),
    "hostapd with tabs": (f"{IMSI}\t{K}\t{OPC}\t9001\t000000001234\t0\n", STATED),
    "pysim": (f"Our lab,8988211000000000010,001,01,{IMSI},,{K},{OPC}\n", PLAIN),
    "csv of a vendor": (f"id,IMSI,ICCID,PIN1,Ki,OPC,KIC1\n1,{IMSI},89,0,{K},{OPC},{OP}\n", PLAIN),
    "csv with a title": (
        f"sep=;\nIMSI and key list;\n;\n;OPc;K (hex);IMSI \n;{OPC};{K};{IMSI};\n",
        PLAIN,
    ),
    "csv kept as text": (f'{HEADER}="{IMSI}",\'{K}, "0x{OPC}"\n', PLAIN),
    "csv under a comment": (f"#{HEADER}{ROW}", PLAIN),
    "csv under a comment, in hostapd's shape": (
        f"# imsi,opc,ki,amf,sqn\n{IMSI},{OPC},{K},9001,000000001234\n",
        STATED,
    ),
    "csv with numbered rows": (f"#,{HEADER}1,{ROW}", PLAIN),
    "csv with an error cell": (f"iccid,{HEADER}#VALUE!,{ROW}", PLAIN),
    "csv with a remark of two lines": (f'name,{HEADER}"one\ntwo",{ROW}', PLAIN),
    "csv with both keys": (f"imsi|k|op|opc\n{IMSI}|{K}|{OP}|{OPC}", PLAIN),
    "csv in decimal": (f"imsi,k,op,amf,sqn_dec\n{IMSI},{K},{OP},9001,4660\n", STATED),
    "csv of PyHSS": (f"auc_id,ki,opc,amf,sqn,imsi,algo\n1,{K},{OPC},9001,4660,{IMSI},3\n", STATED),
    "csv of mongoexport": (
        f"imsi,security.k,security.opc,security.amf,security.sqn\n{IMSI},{K},{OPC},9001,4660\n",
        STATED,
    ),
    "open5gs": (json.dumps(open5gs({"$numberLong": "4660"})) + "\n", STATED),
    "open5gs array": (json.dumps([open5gs(4660, op=K)], indent=2), STATED),
    "open5gs without an SQN": (json.dumps({"imsi": IMSI, "security": {"k": K, "op": OP}}), PLAIN),
    "open5gs old shell": (json.dumps(open5gs("?")).replace('"?"', "NumberLong(4660)"), STATED),
    "open5gs mongosh": (
        f"open5gs> db.subscribers.find()\n[\n  {{\n    _id: ObjectId('65'),\n    imsi: '{IMSI}',\n"
        f"    slice: [ {{ session: [Array] }} ],\n"
        f"    security: {{ k: '{K}', op: '{OP}', opc: null, amf: '9001', sqn: Long('4660') }}\n"
        "  }\n]\n",
        STATED,
    ),
    "pyhss": (
        json.dumps([{"auc_id": 1, "imsi": IMSI, "ki": K, "opc": OPC, "amf": "9001", "sqn": 4660}]),
        STATED,
    ),
    "json": (json.dumps([CARD | {"amf": "9001", "sqn": "000000001234"}]), STATED),
    "ueransim": (f"supi: 'imsi-{IMSI}'\nkey: {K}\nop: {OPC}\nopType: OPC\namf: 8000\n", PLAIN),
    "ueransim with OP": (f"supi: imsi-{IMSI}\nkey: {K}\nop: {OP}\nopType: 'OP'\n", PLAIN),
    "packetrusher": (
        f"ue:\n  hplmn:\n    mcc: 001\n    mnc: 01\n  msin: {IMSI[5:]}\n  key: {K}\n  opc: {OPC}\n"
        "  amf: '9001'\n  sqn: '00001234'\n",
        STATED,
    ),
}
SAVED = {
    "with a BOM": lambda text: text.encode("utf-8-sig"),
    "as UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "as UTF-16 without a BOM": lambda text: text.encode("utf-16-be"),
    "on an old Mac": lambda text: text.replace("\n", "\r").encode(),
    "in cp1251": lambda text: f"# Лаборатория\n{text}".encode("cp1251"),
    "in Shift JIS": lambda text: f"# 表示ポ\n{text}".encode("cp932"),
    "from a chat": lambda text: f"```text\n{text}\n```\n \n".encode(),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_format(desk, name):
    text, (amf, sqn) = SAMPLES[name]
    assert desk.take(text)["format"] == name.split()[0]
    assert desk.listed() == [CARD | {"amf": amf, "sqn": sqn}]
    with read_subscribers(desk.file(text)) as staged:
        expected = list(staged)
    for how, save in SAVED.items():
        with read_subscribers(desk.file(save(text))) as staged:
            assert list(staged) == expected, how


REFUSED = {
    "rounded IMSI": (f"{HEADER}{ROW}1,01E+12".replace(",", ";", 4), "line 3: IMSI: a spreadsheet"),
    "first row rounded": (SRSRAN.replace(IMSI, "1.01E+12") + SRSRAN, "line 1: IMSI: a spreadsheet"),
    "lost zeros": (HEADER + ROW[2:], "line 2: IMSI: has lost its leading zeros"),
    "rounded key": (HEADER + ROW.replace(K, "1.11111E+31"), "line 2: K: a spreadsheet"),
    "key cut to 15 digits": (HEADER + ROW.replace(K, "1" * 15 + "0" * 17), "K: a spreadsheet"),
    "rounded SQN": (SRSRAN.replace("000000001234", "3.00E+00"), "line 1: SQN: a spreadsheet"),
    "SQN of no base": (f"sqn,{HEADER}1234,{ROW}", "line 2: SQN: could be decimal or hex"),
    "SQN too large": (json.dumps(open5gs(1 << 48)), "line 1: SQN: is larger than 48 bits"),
    "SQN missing": (SRSRAN.replace("000000001234", ""), "line 1: the sqn of this srsran row"),
    "short key": (f"\n{json.dumps(open5gs(0, k=K[:30]))}", "line 2: K needs 32 hex digits"),
    "OP or OPc": (f"imsi,ki,op/opc\n{ROW}", "line 2: the OP type must say"),
    "no opType": (f"supi: imsi-{IMSI}\nkey: {K}\nop: {OPC}\n", "line 1: the OP type must say"),
    "two key columns": (f"k,{HEADER}{OP},{ROW}", "line 1: 2 columns could be the k"),
    "no key column": (f"iccid,imsi,adm1\n89,{IMSI},1234\n", "line 1: the header has no column"),
    "no key column, in hostapd's shape": (
        f"imsi,opc,secret,amf,sqn\n{IMSI},{OPC},{K},9001,000000001234\n",
        "line 1: the header has no column",
    ),
    "encrypted": (f"imsi,eki,opc\n{ROW}", "line 1: the keys are encrypted"),
    "no header": (ROW, "line 1: not a row of srsRAN"),
    "a subscriber above the header": (ROW + HEADER + ROW, "line 1: not a row of srsRAN"),
    "shifted cells": (f"{HEADER}{IMSI},{K},{OP},{OPC}\n", "line 2: more cells than the header"),
    "open quote": (f'{HEADER[:-1]},name\n{ROW[:-1]},"a\n{ROW}', "line 2: a quotation mark"),
    "other keys": (HEADER + ROW + ROW.replace(OPC, OP), f"line 3: IMSI {IMSI} is also at line 2"),
    "triplets": (f"{IMSI}:{K[:16]}:{K[:8]}:{OP}\n", "line 1: these are GSM triplets"),
    "array cut short": (json.dumps([open5gs(0)])[:-1], "the file ends inside its array"),
    "object cut short": (json.dumps(open5gs(0))[:-9], "line 1: this { is not closed"),
    "key twice": (f'\n{{"imsi": "{IMSI}",\n"k": "{K}", "k": "{OP}"}}', "line 3: the key 'k' is"),
    "dump of one page": (json.dumps(open5gs(0)) + '\nType "it" for more', "line 2: expected the {"),
    "deep": ('{"a":' + "[" * 100_000 + "]" * 100_000 + "}", "nested deeper than the limit"),
    "endless line": (HEADER + ROW + "x" * 70_000, "line 3: longer than the limit"),
    "PyHSS's API": (json.dumps({"auc_id": 1, "imsi": IMSI}), "has left out the keys"),
    "workbook": (b"PK\x03\x04" + bytes(99), "save the sheet as CSV"),
    "SQL": ("CREATE TABLE auc (ki TEXT);\n", "this file is SQL"),
    "header alone": (HEADER, "there are no subscribers"),
    "empty": ("", "no subscribers"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_names_the_place_and_no_key(desk, name):
    content, message = REFUSED[name]
    with pytest.raises(InputError) as error:
        desk.take(content)
    assert message in str(error.value)
    assert not any(key[:8] in str(error.value).lower() for key in (K, OP, OPC))
    assert not desk.db.exists()


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (f"{HEADER}{ROW}#{ROW}# {ROW}", "line 3 and 1 more: left out, as it starts with #"),
        (f"counter,{HEADER}7,{ROW}", "line 1: the column 'counter' is not used"),
        (f"sqn,{HEADER},{ROW}", "line 2: the sqn is empty"),
        (HEADER + ROW[1:], "line 2: the IMSI has fewer"),
        (f"{IMSI} {K} {OPC} 8000 000000000020 R{OP}", "line 1: its fixed RAND"),
        (json.dumps(open5gs(0, rand=OP)), "line 1: its fixed RAND"),
        (json.dumps(open5gs(0, op=OP)), "line 1: has both OP and OPc"),
    ],
)
def test_what_is_not_kept_is_told(desk, content, note):
    done = desk.run("import", desk.file(content))
    assert f"cards: {note}" in done.stderr
    assert done.stderr.count("\n") == len(desk.listed()) == 1


def test_joined_files_keep_the_higher_sqn(desk):
    parts = [f"\ufeffsqn,{HEADER}{sqn:012x},{ROW}" for sqn in (0x20, 0x400, 0x40)]
    assert desk.take("".join(parts))["notes"] == [
        "line 4 and 1 more: repeats an earlier subscriber; the higher SQN is kept"
    ]
    assert [it["sqn"] for it in desk.listed()] == ["000000000400"]


@pytest.mark.parametrize("form", ["table", "lines", "array"])
def test_a_file_of_many_chunks_is_counted_to_its_last_line(desk, form):
    cards = [{"imsi": f"00101{n:010}", "k": K, "opc": OPC, "name": "x" * 300} for n in range(3000)]
    cards[-1]["k"] = K[2:]
    text, place = {
        "table": ("\n".join(map(",".join, [cards[0], *(it.values() for it in cards)])), "3001"),
        "lines": ("\n".join(map(json.dumps, cards)), "3000"),
        "array": (json.dumps(cards), "1, object 3000"),
    }[form]
    with pytest.raises(InputError, match=f"line {place}: K needs"):
        desk.take(text)


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([text for text, _ in SAMPLES.values()]),
    st.integers(0, 400),
    st.integers(0, 9),
    st.text("\0\n\"'#,;:{}[] -0eé²", max_size=3),
)
def test_a_damaged_file_is_read_or_refused_without_a_key(desk, text, at, cut, insert):
    at %= len(text)
    try:
        with read_subscribers(desk.file(text[:at] + insert + text[at + cut :])) as staged:
            said = " ".join(staged.notes)
            assert len(list(staged)) == 1
    except InputError as error:
        said = str(error)
    assert not any(key[8:24] in said.lower() for key in (K, OP, OPC))


@pytest.mark.parametrize(
    "name",
    [
        *("srsran-user_db.csv", "hostapd-milenage_db", "open5gs.jsonl"),
        *("cards-from-spreadsheet.csv", "cards-utf16.txt"),
    ],
)
def test_reference_file(desk, name):
    expected = json.loads(reference("subscribers/expected.json").read_text())
    without_sqn = {"sqn": "000000000000"} if name.startswith("cards") else {}
    assert desk.take(reference(f"subscribers/{name}"))["notes"] == []
    assert desk.listed() == [it | without_sqn for it in expected]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("imsi-rounded-by-spreadsheet", "line 3: IMSI: a spreadsheet has made a rounded number"),
        ("op-and-opc-disagree", "line 2: OP and OPc disagree"),
        ("same-imsi-two-keys", "line 3: IMSI 001010000000010 is also at line 2, with other keys"),
        ("short-key", "line 3: K needs 32 hex digits"),
    ],
)
def test_reference_refusal_leaves_the_database_untouched(desk, name, message):
    desk.take(SRSRAN)
    before = desk.db.read_bytes()
    with pytest.raises(InputError, match=message):
        desk.take(reference(f"subscribers/refused/{name}.csv"))
    assert desk.db.read_bytes() == before
