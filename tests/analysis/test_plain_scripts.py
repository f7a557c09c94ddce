"""OTA, .. and commands inside secure channels, in a script and in its export."""
from dataclasses import replace

import pytest

from encoder import bip, ota, remote, scp, secure_channel, sms
from encoder.card import OK, Trace, command, raw
from encoder.sim import code
from make_samples import campaign
from program import SAMPLES, run

KEYS = ["-k", SAMPLES / "keys.ini"]
SENDER = ota.Sender()
SCRIPT, RESULT = command("00a4000c", "2fe2") + raw("00b0000002"), raw("0290009810")
STEP = "OTA B00000 00 A4 00 0C 02 2F E2 00 B0 00 00 02 [02 90 00 98 10] (00)"


@pytest.fixture
def check(save):
    def check(script, trace, status=0, keys=KEYS):
        return run("check", "--judge", "card", *keys, "--script", save(script, "test.scr"),
                   save(trace), status=status)
    return check


def by_submit(result):
    sender = replace(SENDER, por_by_submit=True)
    return sender.submit(sender.send(Trace(), SCRIPT, status=raw("9140")), result)


def in_parts(result):
    trace = Trace()
    first, last = sms.in_parts(SENDER.command(SCRIPT), size=30)
    return trace.envelope(sms.download(sms.deliver(first))).envelope(
        sms.download(sms.deliver(last)), SENDER.response(result))


def by_cat_tp(result):
    sender = replace(SENDER, identifiers="0102")
    return (bip.Channel(Trace(), 3)
            .receive(bip.cat_tp(bip.ACK, 7, 1, sender.command(SCRIPT), ports=(1, 1024)))
            .send(bip.cat_tp(bip.ACK, 2, 7, sender.response(result))).close())


@pytest.mark.parametrize("bearer", [lambda result: SENDER.send(Trace(), SCRIPT, result),
                                    by_submit, in_parts, by_cat_tp])
def test_one_step_fits_any_bearer(check, bearer):
    assert "1 of 1 step" in check(STEP, bearer(RESULT)).out
    assert "test.scr:1: OTA failed" in check(STEP, bearer(raw("0290009811")), 1).out


def test_a_script_over_https(check):
    trace = (SAMPLES / "https.txt").read_text()
    check("OTA 000000 AE 80 22 08 80 F2 .. [AF 80 .. 23 02 6A 88 00 00]", trace)
    check("OTA 000000 AE 80 22 08 80 F2 .. [AF 80 .. 23 02 90 00 00 00]", trace, 1)


@pytest.mark.parametrize("step, status", [
    ("OTA B00000 ..", 0), ("ota b00000..(00)", 0), ("OTA XXXXXX .. 2F E2 .. [.. 98 1X]", 0),
    ("OTA B00000 00 A4 .. 00 B0 00 00 02 .. (01, 00)", 0), ("CMD 80 C2 .. (61 XX)", 0),
    ("OTA B00001 ..", 1), ("OTA B00000 .. 2F E3 ..", 1), ("OTA B00000 00 A4", 1),
    ("OTA B00000 .. (02)", 1), ("OTA B00000 .. ()", 1), ("OTA B00000 .. [.. 90 00]", 1)])
def test_patterns(check, step, status):
    check(step, SENDER.send(Trace(), SCRIPT, RESULT), status)


def test_without_the_key_a_step_says_so(check):
    assert "likely cause: the packet cannot be deciphered" in check(
        STEP, SENDER.send(Trace(), SCRIPT, RESULT), 1, []).out


@pytest.mark.parametrize("text, cause", [
    ("OTA B0", "TAR"), ("OTA .. 00", "TAR"), ("OTA B00000 00 (90 00)", "one byte"),
    ("OTA B00000 00 [01] ()", "no PoR"), ("OTA B00000 0 0", "whole bytes"),
    ("CMD 00 A4 . 00", "whole bytes"), ("SWI { 90 00: TEST a", "inside SWI")])
def test_a_mistake_names_its_line(check, text, cause):
    err = check(f"RST\n{text}\n", Trace().atr(), 2).err
    assert "test.scr:2: " in err and cause in err


def in_etsi_channel(answer, number=0):
    connection = secure_channel.Connection(secure_channel.Master(number), number)
    return connection.transact(secure_channel.opened(connection), "01ca010002", raw(answer) + OK)


def in_scp(answer, number=0):
    session = scp.Session(3, 0x33, scp.Keys.made_up(32), version=0x31)
    return session.send(session.open(Trace().atr().apdu(command("00a4040c", scp.ISSUER))),
                        command("80e29000", "810101"), raw(answer))


@pytest.mark.parametrize("channel, step", [(in_etsi_channel, "CMD 01 CA 01 00 02"),
                                           (in_scp, "CMD 80 E2 90 00 03 81 01 01")])
def test_a_command_inside_a_secure_channel(check, channel, step):
    check(f"{step} [01 02] (90 00)", channel("0102"))
    assert "01 03" in check(f"{step} [01 02] (90 00)", channel("0103"), 1).out


@pytest.fixture
def exported(save, tmp_path):
    def exported(trace):
        run("export", "--decrypted", *KEYS, save(trace), "-w", tmp_path / "out.scr")
        return (tmp_path / "out.scr").read_text()
    return exported


def test_an_export_outlasts_counters_and_keys(check, exported, save):
    script = exported(campaign(False))
    other = ota.Sender(replace(ota.AES_KEYS, number=5), "aes-cbc", "aes-cmac")
    keys = ["-k", save(other.keys.section())]
    check(script, campaign(False, 900, other), 0, keys)
    assert "ota.accepted" in check(script, campaign(True, 900, other), 1, keys).out


def test_an_export_outlasts_a_channels_nonces(check, exported):
    script = exported(in_etsi_channel("0102"))
    check(script, in_etsi_channel("0102", 1))
    check(script, in_etsi_channel("0103", 1), 1)


def test_an_export_of_an_aborted_transaction(check, exported):
    connection = secure_channel.Connection()
    trace = secure_channel.play(secure_channel.opened(connection), connection.sends("01ca010002"))
    trace.apdu(connection.header(2) + b"\0")
    connection.counter += 1
    connection.transact(trace, "01ca010002", "01029000")
    check(exported(trace), trace)


def test_an_export_keeps_a_refusal_by_the_channel(check, exported):
    def ended(status):
        connection = secure_channel.Connection()
        trace = connection.transact(secure_channel.opened(connection), "01ca010002", "01029000")
        connection.master.end(trace, connection.master.ending())
        return trace.apdu(connection.sends("01ca010002")[0][0], status)

    script = exported(ended("6985"))
    check(script, ended("6985"))
    assert "6985" in check(script, ended("9203"), 1).out


def test_an_export_hides_pins_and_keys(exported):
    put = remote.put_key(0, 3, 1, remote.key_field(b"\x5a" * 16, b"\x11" * 16))
    trace = SENDER.send(Trace(), command("00200001", code("1234")), raw("019000"))
    script = exported(replace(SENDER, tar="000000").send(trace, put, raw("019000"), 2))
    assert "00 20 00 01 08 XX" in script and "31 32" not in script
    assert put[-12:-8].hex(" ").upper() not in script


@pytest.mark.parametrize("name", sorted(it.name for it in SAMPLES.glob("*.txt")))
def test_a_sample_passes_its_own_export(exported, save, name):
    script = exported((SAMPLES / name).read_text())
    done = run("check", "--json", *KEYS, "--script", save(script), SAMPLES / name, status=(0, 1))
    assert '"failed_steps":0' in done.out.splitlines()[-1]
