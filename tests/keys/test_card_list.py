"""The card data CSV of pySim and sysmocom."""
import pytest

from encoder import card, ota
from encoder.card import Trace, command
from make_samples import boot
from program import run

KIC, KID = ota.TWO_KEYS.kic.hex(), ota.TWO_KEYS.kid.hex()
OTHER = "8900101234567890138"
TABLE = [["IMSI", "ICCID", "KIC9", "KID9", "KIK9", "KIC1"],
         ["001010000000001", OTHER, "11" * 16, "22" * 16, "", ""],
         ["", card.TEST_ICCID, KIC, KID, "33" * 16, "44" * 16]]


def written(table=TABLE, separator=",", quote=""):
    return "".join(separator.join(f"{quote}{cell}{quote}" for cell in row) + "\n" for row in table)


def packet(trace):
    return ota.Sender(por=0).send(trace, command("00d60000", "01"))


@pytest.mark.parametrize("text", [
    written(), written(separator=";", quote='"'), written(separator="\t"), written().lower(),
    written(separator=" , ").replace("\n", "\r\n\r\n"),
    "Order 17, test cards\n\n" + written() + ",,,\n",
    written().encode("utf-16"), written().replace(card.TEST_ICCID, f'="{card.TEST_ICCID}F"'),
    written().replace(card.TEST_ICCID, card.TEST_ICCID[:-1]),
    written([row[2:4] + row[1:2] for row in TABLE])])
def test_the_iccid_picks_the_row(show, text):
    assert show(packet(boot()), text)["ota.integrity"] == ["verified"]


@pytest.mark.parametrize("trace, table, verdict, words", [
    (boot().reset(), TABLE, "verified", ""), (Trace(), TABLE[::2], "verified", ""),
    (Trace(), TABLE, "no-key", "does not read the ICCID"),
    (boot(), TABLE[:2] + TABLE[1:2], "no-key", f"no OTA keys for ICCID {card.TEST_ICCID}")])
def test_a_list_is_never_tried_through(show, trace, table, verdict, words):
    rows = show(packet(trace), written(table))
    assert rows["ota.integrity"] == [verdict] and words in "".join(rows["message"])


def test_a_hundred_thousand_cards(show):
    many = [["", f"89001019{n:011}", KID, KIC, KID, KIC] for n in range(100_000)]
    assert show(packet(boot()), written(TABLE + many))["ota.integrity"] == ["verified"]


@pytest.mark.parametrize("text, message", [
    (written().replace(OTHER, "8.90010E+18"), ":2: iccid was rounded by a spreadsheet"),
    (f"ICCID,KI\n#VALUE!,{KIC}\n", ":2: iccid must be"),
    (written().replace(KIC, KIC[2:]), ":3: KIC9 is 15 bytes long"),
    (written().replace(KID, "secret"), ":3: KID9 has "),
    (written().replace(OTHER, ""), ":2: the row has keys, but no ICCID"),
    (written(TABLE[:1]), ":1: the list holds no card"),
    (written() + '"open', ":4: a quotation mark"), ("ICCID,PIN1\n", ":1: the header names no key")])
def test_a_fault_is_named_without_its_key(save, text, message):
    done = run("keys", save(text), status=2)
    assert message in done.err and "secret" not in done.err and KIC[2:] not in done.err


def test_every_kind_of_column(save):
    names = ["ICCID", "KI", "OPC", "KIC1", "SCP03_ENC_ISDR", "SCP03_MAC_ISDR", "UICC_SCP02_KIK1"]
    out = run("keys", save(written([names, [OTHER] + [KIC] * 6]))).out
    assert [line.split()[0] for line in out.splitlines() if line[0] == " "] == [
        "kic", "enc", "mac", "dek", "k", "opc"]
    assert KIC not in out
