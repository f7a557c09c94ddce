"""Exports for others: deciphered frames, exported PDUs, and redaction."""
import json

import pytest

import make_samples
from encoder import bip, card, ota, remote, sms
from encoder.card import Trace, command, raw, swapped_digits, tlv
from program import SAMPLES, parse_rows, run, tshark

KEYS = ["-k", SAMPLES / "keys.ini"]
FORMATS = [".pcapng", ".pcap", ".txt", ".scr", ".html"]
NUMBER = "15550199"
NAME = b"Ada Quill"
WORDS = b"Meet me behind the lighthouse"


@pytest.fixture
def export(save, tmp_path):
    def export(content, *options, extension=".pcapng"):
        out = tmp_path / ("out" + extension)
        source = content if hasattr(content, "exists") else save(content)
        export.account = run("export", *KEYS, source, *options, "-w", out).err
        return out
    return export


def rows_of(path, *options):
    return parse_rows(run("show", "--json", "--show-keys", *options, path))


def holds(path, secret: bytes) -> bool:
    """In its bytes or its hex, however that is spaced."""
    content = path.read_bytes()
    packed = content.lower().replace(b" ", b"").replace(b"\\\n", b"")
    return secret in content or secret.hex().encode() in packed


def selected(path: str) -> Trace:
    return Trace().atr().apdu(command("00a4080c", path))


def entry(name: bytes = NAME) -> bytes:
    number = b"\x91" + swapped_digits(NUMBER)
    return name.ljust(14, b"\xff") + (bytes([len(number)]) + number).ljust(14, b"\xff")


def test_deciphered_commands_are_frames_that_name_their_carrier(export):
    out = export(SAMPLES / "demo.pcapng", "--decrypted")
    seen = tshark(out, "frame.number", "gsm_sim.apdu.ins", "gsm_sim.apdu.sw", "frame.comment")
    added = [row for row in seen if row[3].startswith("Not on the line")]
    assert [row[1] for row in added] == ["0xa4", "0xa4", "0xa4", "0xd6"] * 2
    assert [row[2] for row in added] == ["0x9000"] * 4 + ["0x6f00"] * 4
    assert "did not run it" in added[4][3] and "stands in" not in added[3][3]
    carriers = [row[0] for row in seen if row[1] == "0xc2"]
    assert f"(frame {carriers[0]})" in added[0][3] and f"(frame {carriers[1]})" in added[4][3]
    assert holds(out, b"Test Net")
    assert not holds(out, ota.TWO_KEYS.kic) and not holds(out, ota.TWO_KEYS.kid)
    assert not holds(export(SAMPLES / "demo.pcapng", extension=".pcap"), b"Test Net")


def test_a_deciphered_command_waits_for_a_late_response(export):
    sender = ota.Sender(por_by_submit=True)
    trace = sender.send(Trace().atr(), command("00a4080c", "2fe2") + raw("00b000000a"))
    sender.submit(trace, raw("029000") + card.ef_iccid())
    rows = rows_of(export(trace, "--decrypted"))
    assert rows["ef.iccid"] == [card.TEST_ICCID]
    assert "answered in row 3" in rows["frame.comment"][-1]


@pytest.mark.parametrize("sample", ["scp.txt", "transact-data.txt", "https.txt"])
def test_each_kind_of_channel_gives_frames(export, sample):
    def inner(rows):
        return [row for row in rows if row["tap"] == 1 and "CONNECT" not in row["summary"]]

    original = rows_of(SAMPLES / sample, *KEYS)
    exported = rows_of(export(SAMPLES / sample, "--decrypted"))
    assert inner(exported)
    assert "data.malformed" not in exported["finding"]
    for node in type(exported)(inner(exported)).nodes("apdu.response"):
        assert any(node["value"] in value for value in original["apdu.response"]
                   + original["scp.response_data"])


def test_a_filter_takes_whole_exchanges_and_their_plaintext(export):
    out = export(SAMPLES / "demo.pcapng", "--decrypted", "-Y", "ota.counter == 17")
    assert tshark(out, "gsm_sim.apdu.ins") == [[f"0x{ins}"] for ins in "c2 c0 a4 a4 a4 d6".split()]


@pytest.mark.parametrize("extension", [".pcapng", ".pcap"])
def test_exported_pdus_hold_atrs_and_extended_commands(export, extension):
    trace = (Trace().atr().apdu("00d60000000140" + "ab" * 320).read("00b00000", b"\x01\x02")
             .apdu("00a40804022fe200", card.ef_fcp("2fe2", 10) + card.OK))
    out = export(trace, "--exported-pdu", extension=extension)
    seen = tshark(out, "frame.protocols", "iso7816.atr.init_char", "gsm_sim.apdu.ins")
    assert seen[0][:2] == ["exported_pdu", "0x3b"]
    assert [row[2] for row in seen if row[2]] == ["0xd6", "0xb0", "0xa4"]
    rows = rows_of(out)
    assert rows["apdu.data"] == ["ab" * 320, "2fe2"] and rows["fcp.size"] == [10]


@pytest.mark.parametrize("extension", FORMATS)
def test_nothing_personal_is_left_in_any_format(export, extension):
    rand, kc = bytes(range(0x30, 0x40)), raw("a1b2c3d4e5f60718")
    trace = (make_samples.boot()
             .apdu(command("00200001", b"73914682"))
             .case_4(command("00880080", b"\x10" + rand), raw("04 deadbeef 08") + kc)
             .apdu(command("00a4080c", "7f106f3a")).read("00b20104", entry())
             .apdu(command("00a4080c", "7f206f7e")).read("00b00000",
                                                         raw("c0ffee42 00f110 5a3c ff00"))
             .envelope(sms.download(sms.deliver(sms.pack_septets(WORDS), False, 0, 0, len(WORDS)))))
    text = trace.text() + f"# Quill called from {NUMBER}, IMSI {card.TEST_IMSI}\nRESET\n"
    secrets = [card.ef_iccid(), card.TEST_ICCID.encode(), card.ef_imsi(), card.TEST_IMSI.encode(),
               b"73914682", rand, kc, raw("deadbeef"), b"Quill", swapped_digits(NUMBER),
               NUMBER.encode(), raw("c0ffee42"), b"lighthouse", sms.pack_septets(WORDS)[7:21],
               swapped_digits(sms.NUMBER)]
    plain = export(text, "--show-keys", extension=extension)
    assert sum(holds(plain, secret) for secret in secrets) >= 9
    out = export(text, "--redact", "--show-keys", extension=extension)
    assert [secret for secret in secrets if holds(out, secret)] == []
    for field in "ef.iccid ef.imsi pin.code auth.kc ef.alpha ef.number ef.lac sms.text".split():
        assert f" {field} x1" in export.account


def test_stand_ins_are_consistent_and_decode(export):
    trace = (make_samples.boot().read("00b08700", card.ef_imsi())
             .apdu(command("00a4080c", "7f106f3a")).read("00b20104", entry())
             .read("00b20204", entry(b"Bo Quill")).read("00b20304", b"\xff" * 28))
    text = trace.text() + f"# the IMSI is {card.TEST_IMSI}\nRESET\n"
    rows = rows_of(export(text, "--redact"))
    first, second = rows["ef.imsi"]
    assert first == second != card.TEST_IMSI and first.startswith("00101") and len(first) == 15
    assert f"the IMSI is {first}" in rows["frame.comment"]
    assert [len(name) for name in rows["ef.alpha"]] == [9, 8]
    assert rows["ef.alpha"][0].split()[1] == rows["ef.alpha"][1].split()[1] != "Quill"
    assert len(set(rows["ef.number"])) == 1 and len(rows["ef.number"][0]) == len(NUMBER) + 1
    assert rows["finding"] == [] and rows["summary"][-2].endswith("empty")
    assert rows_of(export(text, "--redact"))["ef.imsi"][0] != first


@pytest.mark.parametrize("dcs, data", [(0x00, sms.pack_septets(WORDS + b" at")), (0x04, WORDS),
                                       (0x08, WORDS.decode().encode("utf-16-be"))])
def test_a_text_keeps_its_coding(export, show, dcs, data):
    proactive = card.proactive("012180", "02", tlv(0x8D, bytes([dcs]), data))
    before, = show(Trace().fetch(proactive))["cat.text"]
    after, = rows_of(export(Trace().fetch(proactive), "--redact"))["cat.text"]
    assert [len(word) for word in after.split()] == [len(word) for word in before.split()]
    assert after.isascii() and not set(after.split()) & set(before.split())


def test_what_is_not_decoded_is_blanked(export):
    trace = (selected("7f774f01").read("00b00000", WORDS).read("00b00000", b"\x12\x34")
             .apdu(command("80f70000", WORDS)))
    rows = rows_of(export(trace.text() + f"DAMAGED 00d6000005{WORDS.hex()}\n", "--redact"))
    assert rows["apdu.response"] == ["ff" * len(WORDS), "ffff"]
    assert rows["apdu.data"] == ["7f774f01", "ff" * len(WORDS)]
    assert rows["frame.bytes"] == ["00d6" + "ff" * (3 + len(WORDS))]
    assert "blanked" in export.account


@pytest.mark.parametrize("line", ["<", "DAMAGED"])
def test_a_damaged_frame_without_a_header_is_blanked_whole(export, line):
    out = export(f"RESET\n{line} {card.ef_imsi().hex()}9000\n", "--redact")
    assert rows_of(out)["frame.bytes"] == ["ff" * 11]


@pytest.mark.parametrize("size", [9, 23, 40])
def test_values_are_replaced_across_parts(export, size):
    sender = ota.Sender(cipher=None, checksum=None)
    packet = sender.command(command("00a4080c", "7f106f3a") + command("00dc0104", entry()))
    trace = Trace().atr()
    for part in sms.in_parts(packet, size=size):
        trace.envelope(sms.download(sms.deliver(part)))
    rows = rows_of(export(trace, "--redact"))
    name, = rows["ef.alpha"]
    assert len(name) == len(NAME) and name.replace(" ", "").isalpha() and "Quill" not in name
    assert NUMBER not in rows["ef.number"][0]


def test_a_file_of_keys_keeps_its_structure(export):
    key = bytes(range(0x40, 0x60))
    context = tlv(0xA0, tlv(0x80, "01"), tlv(0x81, key), tlv(0x82, "00000005"),
                  tlv(0x83, "00000006"), tlv(0x84, "11"))
    trace = make_samples.boot().apdu(command("00a4000c", "6fe4")).read("00b20104", context)
    replaced, = rows_of(export(trace, "--redact"))["ef.key.nas"]
    assert len(replaced) == 64 and replaced != key.hex()


def test_a_key_that_was_verified_is_replaced_too(export, save):
    """TS 35.207, set 1."""
    keys = save(
        "[usim]\nk = 465b5ce8b199b49faa5f0a2ee238a6bc\nopc = cd63cb71954a9f4e48a5994e37a02baf")
    kc = raw("eae4be823af9a08b")
    trace = Trace().case_4(command("00880080", "10 23553cbe9637a89d218ae64dae47bf35"),
                           raw("04 46f8416a 08") + kc)
    assert set(rows_of(save(trace), "-k", keys)["auth.integrity"]) == {"verified"}
    assert not holds(export(trace, "--redact", "-k", keys), kc)


def test_values_are_replaced_across_a_stream(export):
    channel = bip.Channel(size=30).open(port=80)
    script = remote.script(remote.steps(command("80e40000", tlv(0x4F, "a000000009"))))
    trace = channel.send(bip.post()).receive(bip.script_message(script, chunk=12)).close()
    out = export(trace, "--redact", "--bip")
    origin, = rows_of(out)["http.admin.from"]
    assert card.TEST_ICCID not in origin and not holds(out, card.TEST_ICCID[-12:].encode())
    assert rows_of(out)["gp.aid"] == ["a000000009"] and "http.malformed" not in rows_of(out)[
        "finding"]
    assert ["POST"] in tshark(out, "http.request.method")


@pytest.mark.parametrize("extension", [".pcapng", ".html"])
def test_deciphered_data_is_redacted_and_keys_bring_nothing_back(export, extension):
    script = remote.script(remote.steps(command("00a4080c", "7f106f3a"),
                                        command("00dc0104", entry())))
    trace = ota.Sender().send(Trace().atr(), script, remote.response(2, "9000"))
    out = export(trace, "--redact", "--decrypted", extension=extension)
    assert not holds(out, b"Quill") and holds(out, b"UPDATE RECORD" if "html" in extension
                                              else raw("00dc0104"))
    if extension == ".pcapng":
        name, = rows_of(out, *KEYS)["ef.alpha"]
        assert len(name) == len(NAME) and name != NAME.decode()


def test_findings_survive_by_their_rules(export):
    rows = rows_of(export(SAMPLES / "demo.pcapng", "--redact"))
    assert any(comment.endswith("[ota.checksum-variant]") for comment in rows["frame.comment"])


def test_no_tls_secret_goes_with_a_redaction(export):
    assert holds(export(SAMPLES / "https.txt", "--bip", "--decrypted"), b"CLIENT_RANDOM")
    assert not holds(export(SAMPLES / "https.txt", "--bip", "--decrypted", "--redact"),
                     b"CLIENT_RANDOM")


def test_fields_say_what_a_redaction_does_with_them():
    listed = {it["name"]: it["privacy"]
              for it in map(json.loads, run("fields", "--json").out.splitlines())}
    assert [listed[name]
            for name in ["apdu.ins", "ef.imsi", "pin.code", "apdu.data", "ota.ciphered"]] == [
        "public", "personal", "secret", "payload", "ciphertext"]


def test_an_exported_text_is_not_taken_for_line_bytes(export):
    proactive = card.proactive("012300", "82", tlv(0x8D, "04", b"<COLOUR-ICON>"), tlv(0x91, "000a"),
                               tlv(0x1E, "0102"))
    assert rows_of(export(Trace().fetch(proactive),
                          extension=".txt"))["cat.text"] == ["<COLOUR-ICON>"]


@pytest.mark.parametrize("options, name", [
    (["--decrypted", "--redact"], "out.scr"), (["--judge", "card"], "out.txt"),
    (["--exported-pdu"], "out.txt"),
    (["--redact", "--script", SAMPLES / "counter.scr"], "out.html")])
def test_options_that_cannot_be_honoured_are_refused(tmp_path, options, name):
    done = run("export", SAMPLES / "demo.pcapng", *options, "-w", tmp_path / name, status=2)
    assert options[0] in done.err and not list(tmp_path.iterdir())
