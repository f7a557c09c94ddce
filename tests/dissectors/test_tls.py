"""HTTP inside TLS, between real peers, and its export."""
import re
import subprocess

import pytest

from encoder import bip, card, remote, tls_peers
from encoder.bip import Channel, post, script_message, session, shake_hands
from encoder.card import command, raw
from encoder.curves import Certificate
from encoder.tls_peers import (IDENTITY, NO_ENCRYPT_THEN_MAC, NO_EXTENDED_MASTER, PSK, GnuTls,
                               OpenSsl, pair)
from program import run, tshark

KEYS = f"[tls]\npsk = {PSK.hex()}\n"
SCRIPT = remote.script(remote.steps("80f24002024f0000", *[command("80e28000", bytes(250))] * 3),
                       indefinite=True)
ANSWER = remote.response(None, "e30d4f07a00000015100009f7001079000", *["9000"] * 3)
TALK = [post(), script_message(SCRIPT, chunk=300), post(ANSWER), bip.NO_CONTENT]
BODIES = [SCRIPT.hex(), ANSWER.hex()]
PLAIN = NO_ENCRYPT_THEN_MAC | NO_EXTENDED_MASTER


def gnutls(version, more):
    priorities = f"NONE:+VERS-TLS{version}:+PSK:+SHA1:+AEAD:+COMP-NULL:+SIGN-ALL:+GROUP-ALL:{more}"
    return GnuTls(False, priorities), GnuTls(True, priorities)


def trace_of(flights, **options):
    return Channel(**options).open().play(flights).close()


def expect_whole(rows, times=1):
    assert rows["http.body"] == BODIES * times and rows["finding"] == []
    assert set(rows["tls.integrity"]) == {"verified"}
    assert set(rows.texts("tls.verify_data")) == {"fits the handshake"}


SUITES = [(version, suite) for version in ("1.0", "1.1", "1.2")
          for suite in ("PSK-AES128-CBC-SHA", "PSK-AES256-CBC-SHA", "PSK-NULL-SHA",
                        "PSK-AES128-CBC-SHA256")]
SUITES += [("1.2", "PSK-" + suite) for suite in (
    "NULL-SHA256", "NULL-SHA384", "AES256-CBC-SHA384", "AES128-GCM-SHA256", "AES256-GCM-SHA384",
    "AES128-CCM", "AES256-CCM8", "CHACHA20-POLY1305")]


@pytest.mark.parametrize("options", [0, PLAIN], ids=["extended", "plain"])
@pytest.mark.parametrize("version, suite", SUITES)
def test_each_suite(show, version, suite, options):
    rows = show(trace_of(session(*pair(version, suite, options=options), *TALK)), KEYS)
    expect_whole(rows)
    assert rows["tls.identity"] == [IDENTITY] and rows.texts("tls.version") == [f"TLS {version}"]


@pytest.mark.parametrize("version, more", [
    ("1.0", "+3DES-CBC:%NO_ETM"), ("1.1", "+3DES-CBC"), ("1.2", "+3DES-CBC:%NO_SESSION_HASH"),
    ("1.3", "+AES-128-GCM"), ("1.3", "+AES-128-CCM-8"), ("1.3", "+CHACHA20-POLY1305")])
def test_triple_des_and_a_psk_alone(show, version, more):
    rows = show(trace_of(session(*gnutls(version, more), *TALK)), KEYS)
    expect_whole(rows)
    assert rows["tls.identity"] == [IDENTITY]


def psk_alone():
    """An OpenSSL server does without a key share only if the client offers none."""
    return gnutls("1.3", "+AES-128-GCM")[0], OpenSsl(True, "1.3", "TLS_AES_128_GCM_SHA256",
                                                     tls_peers.ALLOW_NO_KEY_SHARE)


def test_a_key_update(show):
    client, server = psk_alone()
    client.connect()
    server.connect()
    flights = shake_hands(client, server) + bip.converse(client, server, post())
    flights += [(False, server.act("SSL_key_update", 0)), (False, server.write(TALK[1]))]
    rows = show(trace_of(flights), KEYS)
    assert "KeyUpdate" in rows.texts("tls.handshake") and rows["http.body"] == BODIES[:1]


def test_suite_names_are_those_of_wireshark(show):
    listed = subprocess.check_output(["tshark", "-G", "values"], text=True, errors="replace")
    names = {f"{int(code, 0):04x}": name for code, name in
             re.findall(r"^V\ttls\.handshake\.ciphersuite\t(\w+)\t(.*)", listed, re.MULTILINE)}
    hello = raw("0303") + bytes(33) + (2 * len(names)).to_bytes(2, "big") + raw(
        "".join(names)) + b"\1\0"
    hello = b"\1" + len(hello).to_bytes(3, "big") + hello
    rows = show(trace_of([(True, raw("160303") + len(hello).to_bytes(2, "big") + hello)]))
    known = {code: text for code,
             text in zip(rows["tls.offered_suite"], rows.texts("tls.offered_suite"))
             if not text.startswith("unknown")}
    assert len(known) > 50 and known == {code: names[code] for code in known}


@pytest.mark.parametrize("size", [1, 7, 230])
def test_records_cut_anywhere_and_a_fragment_limit(show, size):
    flights = session(*pair(fragment=1), *TALK)
    rows = show(trace_of([(way, part) for way, data in flights for part in bip.pieces(data, size)],
                         size=230), KEYS)
    expect_whole(rows)
    assert rows["tls.fragment_limit"] == [512, 512]


def test_a_record_over_the_limit(show):
    flights = session(*pair(fragment=1), post())[:2]
    assert show(trace_of(flights + [(False, raw("1603030204 0b000200")
                                     + bytes(512))]))["finding"] == ["tls.fragment-length"]


@pytest.mark.parametrize("options", [0, tls_peers.NO_TICKET, PLAIN], ids=["ticket", "id", "plain"])
def test_resumption(show, options):
    peers = pair(options=options)
    first, second = session(*peers, *TALK), session(*peers, *TALK, resumes=True)
    rows = show(Channel(trace_of(first).atr()).open().play(second).close(), KEYS)
    expect_whole(rows, 2)
    assert rows["tls.identity"] == [IDENTITY]
    assert "resumes a session" in show(trace_of(second), KEYS)["message"][0]


def test_renegotiation(show):
    client, server = pair(options=1 << 8)
    client.connect()
    server.connect()
    flights = shake_hands(client, server)
    flights += shake_hands(client, server, client.act("SSL_renegotiate"))
    rows = show(trace_of(flights + bip.converse(client, server, *TALK)), KEYS)
    expect_whole(rows)
    assert rows["tls.identity"] == [IDENTITY] * 2


needs_dhe = pytest.mark.skipif(
    subprocess.run(["openssl", "ciphers", "kDHEPSK"], capture_output=True).returncode != 0,
    reason="this system's OpenSSL offers no DHE-PSK")


@pytest.mark.parametrize("version, suite, groups", [
    pytest.param("1.2", "DHE-PSK-AES128-GCM-SHA256", "", marks=needs_dhe),
    ("1.2", "ECDHE-PSK-AES128-CBC-SHA256", ""),
    ("1.3", "TLS_AES_128_GCM_SHA256", ""), ("1.3", "TLS_AES_128_GCM_SHA256", "P-256")])
def test_where_the_psk_is_not_enough_a_key_log_is(show, save, version, suite, groups):
    client, server = OpenSsl(False, version, suite), OpenSsl(True, version, suite, groups=groups)
    trace = trace_of(session(client, server, *TALK))
    rows = show(trace, KEYS)
    assert rows["finding"] == ["tls.no-key"] and "a PSK is not enough" in rows["message"][0]
    assert set(rows["tls.identity"]) == {IDENTITY} and set(rows["tls.integrity"]) == {"no-key"}
    expect_whole(show(trace, "# a comment\n" + client.log))
    assert client.log.split()[-1] not in run("show", "-Vx", "-k", save(client.log), save(trace)).out


def test_a_faulty_key_log(save):
    assert ":2: CLIENT_RANDOM must be" in run("keys", save("\nCLIENT_RANDOM 00 11\n"), status=2).err


def test_the_identity_picks_the_key(show):
    trace = trace_of(session(*pair(), *TALK))
    assert show(trace, KEYS + "identity = other\n")["finding"] == ["tls.no-key"]
    expect_whole(show(trace, f"[tls]\npsk = 0102\n{KEYS}identity = {IDENTITY}\n"))


def spoiled(flights, index, at=-1):
    data = bytearray(flights[index][1])
    data[at] ^= 1
    return flights[:index] + [(flights[index][0], bytes(data))] + flights[index + 1:]


def test_finished_tells_a_wrong_key_from_damage(show):
    flights = session(*pair(options=PLAIN), *TALK)
    rows = show(trace_of(flights), "[tls]\npsk = 0102\n")
    assert rows["finding"] == ["tls.wrong-key"] * 2 and "as both sides' do" in rows["message"][1]
    assert set(rows["tls.integrity"]) == {"mismatch"} and not rows["http"]
    rows = show(trace_of(spoiled(flights, 2)), KEYS)
    assert rows["finding"] == ["tls.wrong-key", "tls.damaged"] and rows["http.body"] == BODIES
    rows = show(trace_of(spoiled(flights, 0)), KEYS)
    assert rows["finding"] == ["tls.finished"] * 2 and rows["http.body"] == BODIES
    rows = show(trace_of(spoiled(flights, 5)), KEYS)
    assert rows["finding"] == ["tls.damaged"] and rows["http.body"] == BODIES[1:]


@pytest.mark.parametrize("settings, findings, words", [
    ({"identity": "other"}, ["tls.alert", "tls.unknown-identity"], "unknown PSK identity"),
    ({"psk": b"other"}, ["tls.alert"], "this side holds another PSK"),
    ({"suite": "PSK-NULL-SHA"}, ["tls.alert"], "none of the suites")])
def test_alerts(show, settings, findings, words):
    client, server = pair()[0], OpenSsl(True, **{"version": "1.2", "suite": "PSK", **settings})
    client.connect()
    server.connect()
    rows = show(trace_of(shake_hands(client, server)), KEYS)
    assert rows["finding"] == findings and words in rows["message"][0]


def test_a_warning_alert(show):
    assert show(trace_of([(False, raw("15030300020164"))]))["finding"] == ["tls.warning"]


@pytest.mark.parametrize("marker", ["", "GAP lost\n"])
@pytest.mark.parametrize("version, suite",
                         [("1.2", "PSK-AES128-GCM-SHA256"), ("1.1", "PSK-AES128-CBC-SHA")])
def test_decoding_resumes_after_any_lost_piece(show, version, suite, marker):
    talk = [post(), script_message(SCRIPT), post(ANSWER)]
    flights = session(*pair(version, suite), *talk, script_message(SCRIPT), *TALK[2:])
    channel = Channel().open().play(flights[:5])
    start = len(channel.trace.events)
    end = len(channel.play(flights[5:6]).trace.events)
    events = channel.play(flights[6:]).close().events
    for lost in range(start + 1, end, 2):
        rows = show(card.Trace(events=events[:lost]).text() + marker
                    + card.Trace(events=events[lost + 2:]).text(), KEYS)
        assert "bip.gap" in rows["finding"] and rows["http.body"][-2:] == BODIES, lost
        assert rows["http.body"].count(BODIES[0]) == 1


def test_the_record_after_a_gap_has_its_place_among_the_bytes(show):
    alert = raw("15030300020164")
    channel = Channel().open().receive(alert)
    start = len(channel.trace.events)
    events = channel.receive(b"the").receive(b" rest of one" + alert + alert).trace.events
    rows = show(card.Trace(events=events[:start]).text() + "GAP lost\n"
                + card.Trace(events=events[start:]).text(), None, "-x")
    assert [(node.get("buffer"), node.get("offset")) for node in rows.nodes("tls")[1:]] == [
        ("Joined data", 15), ("Joined data", 22)]


@pytest.mark.parametrize("peers, address", [(pair, "192.0.2.1"), (psk_alone, "2001:db8::1")])
def test_wireshark_deciphers_the_export(save, tmp_path, show, peers, address):
    trace = Channel().open(port=4116, address=address).play(session(*peers(), *TALK)).close()
    out, arguments = tmp_path / "out.pcapng", ["export", "--bip", "-k", save(KEYS), save(trace)]
    checks = ["-o", "tcp.check_checksum:TRUE"]
    run(*arguments, "-w", out)
    assert tshark(out, "tls.handshake.type", options=["-Y", "tls.handshake.type == 1"]) == [["1"]]
    assert b"CLIENT_" not in out.read_bytes() and not tshark(out, "http", options=["-Y", "http"])
    assert not tshark(out, "tcp",
                      options=[*checks, "-Y",
                               "tcp.analysis.flags || tcp.checksum.status == 0"])
    expect_whole(show(out.read_bytes(), KEYS))
    run(*arguments, "--decrypted", "-w", out)
    assert tshark(out, "http.request.method", "http.response.code", options=["-Y", "http"]) == [
        ["POST", ""], ["", "200"], ["POST", ""], ["", "204"]]
    assert PSK not in out.read_bytes() and PSK.hex().encode() not in out.read_bytes()


def test_two_runs_differ_only_in_what_they_say(save):
    good, again, bad = (save(trace_of(session(*pair(), *talk))) for talk in (
        TALK, TALK, [*TALK[:2], post(ANSWER.replace(b"\x01\x07", b"\x01\x83")), TALK[3]]))
    run("diff", "-k", save(KEYS), good, again)
    assert "(gp.state): 07" in run("diff", "-k", save(KEYS), good, bad, status=1).out


def test_a_chain_of_certificates(show):
    def sized(data):
        return len(data).to_bytes(3, "big") + data

    chain = [Certificate("ota.example", "Lab root"), Certificate("Lab root", "Lab root")]
    message = b"\x0b" + sized(sized(b"".join(sized(it.der()) for it in chain)))
    channel = Channel(card.Trace().atr()).open()
    channel.receive(b"\x16\x03\x03" + len(message).to_bytes(2, "big") + message)
    rows = show(channel.trace)
    assert rows["x509.subject"] == ["CN=ota.example", "CN=Lab root"]
    assert rows["x509.integrity"] == ["verified"] * 2
