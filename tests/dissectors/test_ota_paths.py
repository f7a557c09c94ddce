"""Packets on every bearer and their PoRs (TS 31.048, 6; TS 51.013, 6.3.6), and why they fail."""
from dataclasses import replace

import pytest

from encoder import card, ota, sms
from encoder.card import Trace, command, proactive, raw, tlv
from encoder.ota import KeySet, Sender

KEYS = ota.TWO_KEYS.section()
SHORT = command("00d68500", "01")
LONG = command("00d68500", bytes(range(200)))
READ_IMSI = command("00a4080c", "7f206f07") + raw("00b0000000")
DONE = raw("019000")
WAITING = raw("9140")
QUIET = Sender(por=0)
SUBMITS = Sender(por_by_submit=True)


def user_data(packet):
    return sms.in_parts(packet) if len(packet) > 137 else [sms.COMMAND_HEADER + packet]


def by_envelope(trace, packet, **options):
    for part in user_data(packet):
        trace.envelope(sms.download(sms.deliver(part, **options)))
    return trace


def by_record(trace, packet, status=3):
    cla = "a0" if trace.gsm else "00"
    trace.apdu(command(cla + "a40000", "7f10")).apdu(command(cla + "a40000", "6f3c"))
    for number, part in enumerate(user_data(packet), 1):
        trace.apdu(command(f"{cla}dc{number:02x}04", sms.record(sms.deliver(part), status)))
    return trace


def by_broadcast(trace, packet, identifier=0x109F):
    for page in reversed(sms.broadcast(packet, identifier)):
        trace.envelope(page)
    return trace


@pytest.mark.parametrize("gsm", [False, True])
@pytest.mark.parametrize("script", [SHORT, LONG], ids=["single", "parts"])
@pytest.mark.parametrize("bearer", [by_envelope, by_record, by_broadcast])
def test_every_bearer(show, gsm, script, bearer):
    rows = show(bearer(Trace(gsm).atr(), QUIET.command(script)), KEYS)
    assert rows["ota.integrity"] == ["verified"] and rows["ota.data"] == [script.hex()]
    assert rows["finding"] == []
    wrong = replace(QUIET, cipher=None).command(script, tamper=lambda covered: covered + b"x")
    assert show(bearer(Trace(gsm).atr(), wrong), KEYS)["finding"] == ["ota.checksum-mismatch"]


def test_marking_a_record_as_read_is_no_replay(show):
    trace = by_record(by_record(Trace().atr(), QUIET.command(SHORT)), QUIET.command(SHORT), 1)
    rows = show(trace, KEYS)
    assert rows["ota.counter"] == [1] and rows["finding"] == []


def ussd(data):
    return tlv(0xD9, tlv(0x82, "8381"), tlv(0x8A, "96", data))


def test_ussd_both_ways(show):
    sender = Sender(identifiers="0304")
    packet = sender.command(LONG, 2)
    trace = Trace().envelope(ussd(b"\x01" + sender.command(SHORT)), b"\x01" + sender.response(DONE))
    trace.envelope(ussd(raw("05090201") + packet[:150]))
    trace.envelope(ussd(raw("05090202") + packet[150:]), status=WAITING)
    trace.fetch(proactive("011200", "83", tlv(0x8A, "9601", sender.response(DONE, 2))))
    rows = show(trace, KEYS)
    assert rows["ota.integrity"] == rows["por.integrity"] == ["verified"] * 2
    assert rows["finding"] == [] and rows.texts("ussd.format")[0] == "secured packet"


@pytest.mark.parametrize("size", [9, 300])
@pytest.mark.parametrize("first_status", [None, 0x08, 0x0B])
def test_a_por_by_submit_finds_its_packet_and_script(show, size, first_status):
    sender = Sender(por_by_submit=first_status != 0x08)
    trace = sender.send(Trace().atr(), READ_IMSI, first_status and b"", 5, first_status, WAITING)
    sender.submit(trace, raw("029000") + card.ef_imsi().ljust(size, b"\xff"), 5)
    rows = show(trace, KEYS)
    assert rows["por.packet_row"] == [2] and rows["ef.imsi"] == [card.TEST_IMSI]
    assert rows["por.status"][-1] == "00" and rows["finding"] == []


def test_pors_are_told_apart_by_their_counters(show):
    trace = Trace()
    for counter in (1, 2, 3):
        SUBMITS.send(trace, SHORT, counter=counter, status=WAITING)
    rows = show(SUBMITS.submit(SUBMITS.submit(trace, DONE, 1), DONE, 3), KEYS)
    assert rows["finding"] == ["ota.por-missing"] and "in row 2" in rows["message"][0]
    assert [row["summary"][-9:] for row in rows if "PoR for" in row["summary"]] == [
        "for row 1", "for row 3"]


def test_without_keys_all_that_is_clear_is_shown(show):
    sender = Sender(cipher=None, por_by_submit=True)
    trace = sender.submit(sender.send(Trace(), READ_IMSI, status=WAITING),
                          raw("029000") + card.ef_imsi())
    rows = show(trace)
    assert rows["ota.integrity"] == rows["por.integrity"] == ["no-key"]
    assert rows["ef.imsi"] == [card.TEST_IMSI] and set(rows["severity"]) == {"note"}


@pytest.mark.parametrize("sender, statuses", [(Sender(), []), (Sender(cipher=None), ["00"])])
def test_a_por_whose_packet_was_not_seen(show, sender, statuses):
    rows = show(sender.submit(Trace(), DONE), KEYS)
    assert rows["por.tar"] == ["b00000"] and rows["por.status"] == statuses
    assert rows["severity"] == ["note"]


@pytest.mark.parametrize("trace, row, words", [
    (Sender().send(Trace(), SHORT), 0, "it may hold other keys"),
    (Sender().send(Trace(), SHORT, status=raw("6120")).reset(), 1, "did not ask for its PoR"),
    (Sender().send(Trace(), SHORT, status=WAITING).respond("010104"), 1, "in row 1"),
    (SUBMITS.send(Trace(), SHORT).apdu("80f2000c00"), 2, "in row 1"),
    (SUBMITS.send(Trace(), SHORT).reset(), 1, "in row 1"),
    (Sender().send(Trace(), SHORT, b"", por=8), 1, "can send it as a short message")])
def test_a_por_that_never_came(show, trace, row, words):
    rows = show(trace, KEYS)
    assert rows["finding"] == rows.row(row)["finding"] == ["ota.por-missing"]
    assert words in rows["message"][0]


@pytest.mark.parametrize("trace", [
    Sender(por=2).send(Trace(), SHORT), SUBMITS.send(Trace(), SHORT, status=WAITING),
    Sender().send(Trace(), SHORT, status=raw("9300")),
    by_broadcast(Trace(), Sender().command(SHORT))])
def test_no_por_is_missed_where_none_is_due(show, trace):
    assert show(trace, KEYS)["finding"] == []


LAST = 2**40 - 1


@pytest.mark.parametrize("mode, counters, rule, words", [
    (2, [17, 17], "ota.counter-low", "17 is not above 17, which key set 9 reached in row 1"),
    (2, [17, 90, 18], "ota.counter-low", "90, which key set 9 reached in row 3; but nothing shows"),
    (3, [17, 19], "ota.counter-high", "must use 18"),
    (2, [LAST, LAST], "ota.counter-blocked", "another key set"),
    (3, [17, 18], None, ""), (1, [17, 17], None, ""), (0, [17, 0], None, "")])
def test_counters(show, mode, counters, rule, words):
    trace = Sender(counter_mode=mode).send(Trace(), SHORT, DONE, counters[0])
    for counter in counters[1:]:
        Sender(counter_mode=mode, por=0).send(trace.reset(), SHORT, None, counter)
    rows = show(trace, KEYS)
    assert rows["finding"] == [rule] * bool(rule) and words in "".join(rows["message"])


def test_only_accepted_packets_move_only_their_own_counter(show):
    other = Sender(KeySet(9, bytes(range(16)), bytes(range(16, 32))), tar="b00010")
    trace = Sender().send(Trace(), SHORT, b"", 50, por=9)
    for sender, counter in [(Sender(), 5), (other, 1), (Sender(ota.DES_KEYS, None, "des-mac"), 1)]:
        sender.send(trace, SHORT, DONE, counter)
    rows = show(trace, KEYS + other.keys.section() + ota.DES_KEYS.section())
    assert rows["finding"] == ["ota.por-error"]


def test_another_card_has_other_counters(show):
    trace = Trace()
    for iccid in [card.TEST_ICCID, "8900101234567890138"]:
        trace.atr().apdu("00a4000c022fe2").read("00b00000", card.ef_iccid(iccid))
        QUIET.send(trace, SHORT)
    assert show(trace, KEYS)["finding"] == []


SWAPPED = KeySet(9, ota.TWO_KEYS.kid, ota.TWO_KEYS.kic)
OTHER = KeySet(3, bytes(range(16)), bytes(range(16, 32)))


class Mislabelled(Sender):
    def header(self):
        return QUIET.header()


@pytest.mark.parametrize("sender, words", [
    (Sender(SWAPPED, por=0), "keys are swapped"),
    (Sender(replace(OTHER, number=9), por=0), "fits key set 3 only when that set is used"),
    (Mislabelled(cipher="aes-cbc", checksum="aes-cmac"), "aes-cbc and aes-cmac is used")])
def test_keys_used_in_another_way(show, sender, words):
    rows = show(sender.send(Trace(), SHORT), KEYS + OTHER.section())
    assert rows["finding"] == ["ota.checksum-variant"] and words in rows["message"][0]
    assert rows["ota.integrity"] == ["mismatch"] and rows["ota.data"] == [SHORT.hex()]


def test_a_por_without_its_sms_header_in_the_checksum(show):
    por = Sender().response(DONE, tamper=lambda covered: covered[3:])
    rows = show(Trace().envelope(sms.download_packet(Sender().command(SHORT)), por), KEYS)
    assert rows["finding"] == ["ota.checksum-variant"] and "02 71 00" in rows["message"][0]


def altered(sender, at, byte):
    packet = sender.command(SHORT)
    return packet[:at] + bytes([byte]) + packet[at + 1:]


@pytest.mark.parametrize("trace, rule", [
    (by_envelope(Trace(), QUIET.command(SHORT), has_header=False), "sms.udhi-clear"),
    (by_envelope(Trace(), QUIET.command(SHORT), dcs=0xF5), "sms.not-for-card"),
    (by_envelope(Trace(), QUIET.command(SHORT), pid=0), "sms.not-for-card"),
    (by_envelope(Trace(), QUIET.command(SHORT), dcs=0x1A), "sms.not-binary"),
    (by_broadcast(Trace(), QUIET.command(SHORT), 0x10A0), "ota.broadcast-id"),
    (by_envelope(Trace(), Sender(cipher=None, por=0).command(SHORT)[2:]), "ota.header-length"),
    (by_envelope(Trace(), altered(QUIET, 5, 0x35)), "ota.key-sets-differ"),
    (by_envelope(Trace(), altered(Sender(cipher=None, checksum=None), 4, 0x12)),
     "ota.por-security"),
    (Sender(cipher=None, checksum=None, por=0, tar="000000").send(Trace(), raw("80ca006600")),
     "ota.unsecured-management"),
    (Sender(ota.AES_KEYS, "aes-cbc", "aes-cmac", counter_mode=0, por=0).send(Trace(), SHORT),
     "ota.aes-counter"),
    (Sender(por=0, tar="000000").send(Trace(), LONG), "script.wrong-application"),
    (QUIET.send(Trace(), command("80e40000", "4f05a000000001")), "script.wrong-application")])
def test_other_reasons_for_a_refusal(show, trace, rule):
    rows = show(trace, KEYS + ota.AES_KEYS.section())
    assert [found for found in rows["finding"] if found != "ota.no-key"] == [rule]


@pytest.mark.parametrize("trace, words", [
    (Sender().send(Trace(), SHORT, b"", por=1), "the card holds other keys"),
    (Sender().send(Sender().send(Trace(), SHORT, DONE), SHORT, DONE), "although counter 1 is not"),
    (Trace().envelope(sms.download_packet(Sender().command(SHORT, tamper=lambda c: c[2:])),
                      Sender().response(DONE)), "does not verify here")])
def test_a_por_that_contradicts_us(show, trace, words):
    rows = show(trace, KEYS)
    assert words in rows["message"][rows["finding"].index("ota.card-disagrees")]


def test_the_header_in_words(show):
    rows = show(Sender(ota.DES_KEYS, "des-ecb", "crc32", "b00010", por_by_submit=True).send(Trace(),
                                                                                            SHORT))
    assert rows.texts("ota.spi") == ["ciphered, redundancy check, counter must be higher; PoR "
                                     "always, ciphered, with a redundancy check, by SMS-SUBMIT"]
    assert rows.texts("ota.kic")[0].startswith("key set 2, des-ecb, which only Release 7")
    assert rows.texts("ota.kid") + rows.texts("ota.tar") == ["key set 2, crc32",
                                                             "remote file management, SIM"]
