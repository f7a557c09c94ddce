"""The ETSI secure channel: its keys, its open points, and what travels inside."""
import pytest

from encoder import card, ota, sms
from encoder import secure_channel as sc
from encoder.card import OK, Trace, command, raw, tlv
from encoder.secure_channel import Connection, Master, Reading, opened, play, powered
from program import run

READ_IMSI = raw("01b0870009")
IMSI = card.ef_imsi() + OK


def reading_twice(connection):
    return connection.transact(connection.transact(opened(connection), READ_IMSI, IMSI),
                               command("01ee0000", "0011"))


@pytest.mark.parametrize("algorithms, choices, words", [
    ("0404", {}, "AES; zero IV"), ("0102", {}, "KID of 7-byte keys"), ("0401", {}, "4-byte CRC"),
    ("0202", {"kic_form": "raw", "kid_form": "raw"}, "KIC of 8-byte keys"),
    ("0202", {"kic_form": "3961", "kid_form": "raw"}, "KIC as in RFC 3961"),
    ("0102", {"kid_form": "3961"}, "KID as in RFC 3961"),
    ("0104", {"kid_at_37": True}, "KID at byte 37"),
    ("0404", {"covers": "nonce counter apdu"}, "over nonce to APDU"),
    ("0404", {"covers": "counter apdu padding"}, "over counter to padding"),
    ("0404", {"covers": "counter apdu"}, "over counter and APDU"),
    ("0404", {"covers": "apdu"}, "over the APDU"),
    ("0404", {"covers": "apdu padding"}, "over APDU and padding"),
    ("0404", {"covers": "header nonce counter apdu padding"}, "over the blob's header"),
    ("0101", {"crc_reversed": True}, "4-byte CRC, low byte first"),
    ("0101", {"crc_field": "crc fill"}, "CRC first in 8 bytes"),
    ("0101", {"crc_field": "fill crc", "crc_reversed": True}, "CRC last in 8 bytes, low"),
    ("0404", {"chains_blobs": True}, "IV from the last blob"),
    ("0202", {"chains_blobs": True}, "IV from the last blob"),
    ("0404", {"first_counter": 0, "counter_order": "little"}, "low byte first"),
    ("0404", {"response_step": 0}, "AES"),
    ("0404", {"starts_with_offer": True}, "over the algorithms that the card gave")])
def test_each_reading_verifies_and_is_named(show, save, algorithms, choices, words):
    trace = reading_twice(Connection(algorithms=algorithms, size=100, reading=Reading(**choices)))
    rows = show(trace, sc.KEY_FILE)
    assert rows["sc.integrity"] == ["verified"] * 6 and rows["finding"] == []
    assert rows["ef.imsi"] == [card.TEST_IMSI] and rows["sc.counter"][-1] <= 4
    assert words in run("show", "-V", "-k", save(sc.KEY_FILE), save(trace)).out


def test_an_unknown_reading_is_never_called_wrong(show):
    rows = show(reading_twice(Connection(reading=Reading(covers="nonce apdu"), size=100)),
                sc.KEY_FILE)
    assert rows["finding"] == ["sc.not-verified"] * 4 and rows["ef.imsi"] == [card.TEST_IMSI]
    assert "not verified" in rows["summary"][-1]


def test_each_kind_of_key(show):
    strong, weak = Connection(), Connection(Master(agreement=4, tls_secret=bytes(range(48))))
    for connection, lines in [(strong, f"ms = {strong.master.secret.hex()}"),
                              (weak, f"ms_tls = {weak.master.tls_secret.hex()}"),
                              (strong, f"kic = {strong.kic.hex()}\nkid = {strong.kid.hex()}")]:
        rows = show(reading_twice(connection),
                    f"[secure-channel other]\npsk = {'55' * 16}\n" * ("kic" not in lines)
                    + f"[secure-channel]\n{lines}\n")
        assert rows["ef.imsi"] == [card.TEST_IMSI] and rows["sc.integrity"][-4:] == ["verified"] * 4


def test_kic_and_kid_read_a_trace_that_missed_the_set_up(show):
    connection = Connection(algorithms="0202")
    rows = show(connection.transact(Trace(), command("01ee0000", "00")),
                f"[secure-channel]\nkic = {connection.kic.hex()}\nkid = {connection.kid.hex()}\n")
    assert rows["sc.command"] == ["01ee00000100"] and rows["finding"] == []


def test_a_wrong_key_shows_nothing(show):
    rows = show(reading_twice(Connection()), f"[secure-channel]\npsk = {'55' * 32}\n")
    assert rows["finding"] == ["sc.mac-mismatch"] and rows["sc.command"] == []


def test_a_key_that_is_misused_as_the_master_secret(show):
    master = Master()
    master.secret = sc.PSK
    rows = show(reading_twice(Connection(master)), sc.KEY_FILE)
    assert rows["finding"] == ["sc.mac-mismatch"] and "as the master secret" in rows["message"][0]
    assert rows["ef.imsi"] == [card.TEST_IMSI]


@pytest.mark.parametrize("fault, rule", [("checksum", "sc.checksum-mismatch"), (2, "sc.counter"),
                                         (1, "sc.counter")])
@pytest.mark.parametrize("response", ["9000", "6985"])
def test_a_bad_blob_after_a_good_one(show, fault, rule, response):
    connection = Connection()
    trace = connection.transact(opened(connection), READ_IMSI, IMSI)
    connection.counter = connection.counter if fault == "checksum" else fault
    play(trace, connection.sends(command("01ee0000", "00"), spoiled=fault == "checksum"))
    connection.counter = 4
    rows = show(play(trace, connection.fetches(response)), sc.KEY_FILE)
    assert rows["finding"] == [rule] + ["sc.accepted"] * (response == "9000")


def test_a_container_of_another_size(show):
    connection = Connection(size=100)
    trace = opened(connection)
    connection.size = 90
    rows = show(connection.transact(trace, READ_IMSI, IMSI), sc.KEY_FILE)
    assert rows["finding"] == ["sc.container-size"] * 2 and rows["ef.imsi"] == [card.TEST_IMSI]


def test_a_lost_block_spoils_one_command(show):
    connection = Connection(size=20)
    trace, sends = opened(connection), connection.sends(command("01ee0000", bytes(40)))
    rows = show(connection.transact(play(trace, sends[:1] + sends[2:]), READ_IMSI, IMSI),
                sc.KEY_FILE)
    assert set(rows["finding"]) == {"sc.block-order"} and rows["sc.command"] == [READ_IMSI.hex()]


def test_set_up_in_small_blocks_on_a_high_channel(show):
    connection = Connection(Master(channel=7))
    trace = connection.master.establish(Trace().atr(sc.ATR), block_size=9)
    connection.start(connection.establish(trace, block_size=16), block_size=30)
    rows = show(connection.transact(trace, "43b0870009", IMSI), sc.KEY_FILE)
    assert rows["sc.integrity"] == ["verified"] * 4 and rows["ef.imsi"] == [card.TEST_IMSI]


def test_the_platform_channel_carries_everything(show):
    connection = Connection(Master(channel=0, aid=b"platform"))
    packet = sms.download_packet(ota.Sender().command(command("00a4080c", "2fe2")))
    display = card.proactive("012180", "02", tlv(0x8D, "04", b"Hello"))
    trace = opened(connection)
    connection.transact(trace, command("00a4080c", "2fe2"))
    connection.transact(trace, "00b000000a", card.ef_iccid() + OK)
    connection.transact(trace, command("80c20000", packet), bytes([0x91, len(display)]))
    connection.transact(trace, raw("80120000") + bytes([len(display)]), display + OK)
    connection.transact(trace, command("80140000", "8103012180 82028281 830100"))
    rows = show(trace, sc.KEY_FILE + ota.TWO_KEYS.section())
    assert rows["ef.iccid"] == [card.TEST_ICCID] and rows["ota.integrity"] == ["verified"]
    assert "Hello" in rows["summary"][-3] and rows["finding"] == []


def test_an_application_has_no_channel_on_channel_0(show):
    rows = show(Master(channel=0).establish(powered(), status=raw("6400")))
    assert rows["finding"] == ["sc.request"]


def test_derived_keys_appear_only_when_asked_for(save):
    connection = Connection()
    arguments = ["-k", save(sc.KEY_FILE), save(reading_twice(connection))]
    secrets = [connection.master.secret.hex(), connection.material.hex()]
    for form in ["-V", "-x"], ["--json"], ["-e", "sc.key.ms", "-e", "sc.key.material"]:
        assert not any(secret[:12] in run("show", *form, *arguments).out for secret in secrets)
        assert all(secret in run("show", "--show-keys", *form, *arguments).out
                   for secret in secrets)
