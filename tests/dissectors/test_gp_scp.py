"""GlobalPlatform's secure channels, on the line and in remote scripts."""
import pytest

from encoder import crypto, ota, remote, scp
from encoder.card import OK, Trace, command, raw, tlv
from encoder.scp import C_ENC, C_MAC, R_ENC, R_MAC, Keys, Session
from program import run

APPLET = "a0000000090005ffffffff89c0000101"
DELETE = command("80e40000", tlv(0x4F, APPLET))
LIST = command("80f24002", tlv(0x4F))
ENTRY = tlv(0xE3, tlv(0x4F, APPLET), tlv(0x9F70, "07"))
NO_DATA = command("80ca00cf")
KEYS = Keys.made_up().section()

VARIANTS = (
    [Session(1, level, enciphers_chain=chain) for level in (1, 3) for chain in (False, True)]
    + [Session(2, level, enciphers_chain=chain, macs_original_header=original)
       for level in (1, 3, 0x11, 0x13) for chain in (False, True) for original in (False, True)]
    + [Session(3, level, Keys.made_up(key), size=size)
       for level in (1, 3, 0x11, 0x13, 0x33) for key, size in ((16, 8), (24, 16), (32, 8))]
    + [Session(protocol, 0x13, channel=channel) for protocol in (2, 3) for channel in (2, 9)])

each_protocol = pytest.mark.parametrize("protocol", [1, 2, 3])


def managing(session):
    trace = session.open(Trace().atr())
    session.send(trace, LIST, ENTRY)
    session.send(trace, NO_DATA, tlv(0xCF, scp.CARD_DATA))
    return session.send(trace, DELETE, b"\0")


@pytest.mark.parametrize("session", VARIANTS, ids=lambda it: f"{it.protocol}-{it.level:02x}")
def test_every_variant(show, session):
    rows = show(managing(session.but()), session.keys.section())
    assert set(rows["scp.integrity"]) == {"verified"} and rows["finding"] == []
    assert rows["gp.aid"] == [APPLET] * 2 and ENTRY.hex() in rows["scp.response_data"]
    assert len(rows["scp.mac"]) == 4
    assert len(rows["scp.response_mac"]) == 3 * bool(session.level & R_MAC)


def test_two_channels_at_once(show):
    sessions = [Session(2, channel=1), Session(3, channel=2)]
    trace = sessions[1].open(sessions[0].open(Trace().atr()))
    for session in sessions * 2:
        session.send(trace, DELETE)
    rows = show(trace, KEYS)
    assert rows["gp.aid"] == [APPLET] * 4 and set(rows["scp.integrity"]) == {"verified"}


@each_protocol
def test_without_keys_only_ciphered_commands_are_hidden(show, protocol):
    for level, aids in (C_MAC, 2), (C_MAC | C_ENC, 1):
        rows = show(managing(Session(protocol, level)))
        assert rows["gp.aid"] == [APPLET] * aids and rows["finding"] == ["scp.no-key"]
        assert set(rows["scp.integrity"]) == {"no-key"}


@each_protocol
def test_the_public_test_key(show, protocol):
    rows = show(managing(Session(protocol, keys=scp.TEST_KEYS)))
    assert set(rows["scp.integrity"]) == {"verified"} and "test key" in rows["summary"][1]


@each_protocol
@pytest.mark.parametrize("chains_from_it", [False, True])
def test_one_bad_mac_hides_nothing(show, protocol, chains_from_it):
    session = Session(protocol)
    trace = session.send(session.open(Trace().atr()), DELETE)
    wrapped = session.wrap(DELETE)
    if chains_from_it and protocol != 3:
        session.chain = wrapped[-8:-1] + bytes([wrapped[-1] ^ 1])
    trace.apdu(wrapped[:-1] + bytes([wrapped[-1] ^ 1]), "6982")
    rows = show(session.send(trace, DELETE), KEYS)
    assert rows["finding"] == ["scp.mac-mismatch"] and wrapped[-8:].hex() in rows["message"][0]
    assert rows["gp.aid"] == [APPLET] * 3 and rows["scp.integrity"][-2:] == ["mismatch", "verified"]


@pytest.mark.parametrize("protocol", [2, 3])
def test_a_bad_response_mac(show, protocol):
    session = Session(protocol, C_MAC | R_MAC)
    trace, wrapped = session.open(Trace().atr()), session.wrap(LIST)
    rows = show(trace.apdu(wrapped, b"\xe4" + session.wrap_response(ENTRY)[1:] + OK), KEYS)
    assert rows["finding"] == ["scp.mac-mismatch"] and "R-MAC" in rows["message"][0]


@each_protocol
def test_a_bad_host_cryptogram(show, protocol):
    session = Session(protocol)
    trace = Trace().atr().case_4(session.initialize(), session.answer())
    rows = show(trace.apdu(session.authenticate(bytes(8)), "6300"), KEYS)
    assert rows["finding"] == ["scp.host-cryptogram"]


def test_padding_of_more_than_a_block(show):
    session = Session(3, C_MAC | C_ENC | R_MAC | R_ENC)
    trace = session.open(Trace().atr())
    session._enciphered = lambda data, way=0: crypto.encipher(
        "aes-cbc", session.enc, crypto.xor(scp.padded(data, 64), crypto.encipher(
            "aes-cbc", session.enc, bytes([way]) + session.count.to_bytes(15, "big"))))
    rows = show(session.send(trace, LIST, ENTRY), KEYS)
    assert rows["scp.response_data"] == [ENTRY.hex()] and rows["finding"] == []


@pytest.mark.parametrize("method, protocol", [("visa2", 1), ("emv", 2), ("kdf3", 3)])
def test_diversification(show, method, protocol):
    master = bytes(range(16))
    trace = managing(Session(protocol, keys=Keys.diversified(master, method)))
    section = f"[scp]\nkey = {master.hex()}\n"
    assert set(show(trace, section + f"diversify = {method}\n")["scp.integrity"]) == {"verified"}
    rows = show(trace, section)
    assert rows["finding"] == ["scp.card-cryptogram"]
    assert f'would fit with "diversify = {method}"' in rows["message"][0]


def test_wrong_keys(show):
    rows = show(managing(Session()), Keys.made_up(first=1).section())
    assert rows["finding"] == ["scp.card-cryptogram"] and "other keys" in rows["message"][0]
    assert rows["gp.aid"] == [APPLET]


def test_an_implicit_session(show):
    session = Session(2, C_MAC, enciphers_chain=False, macs_original_header=True)
    session.chain = crypto.retail_mac(session.mac, scp.padded(scp.ISSUER))
    trace = Trace().atr().apdu(command("00a4040c", scp.ISSUER))
    rows = show(session.send(session.send(trace, DELETE), DELETE), KEYS)
    assert rows["scp.integrity"] == ["verified"] * 2 and rows["gp.aid"] == [APPLET] * 2


def test_a_reset_ends_the_session(show):
    session = Session()
    rows = show(session.send(session.open(Trace().atr()).atr(), DELETE), KEYS)
    assert rows["gp.aid"] == [] and "under secure messaging" in rows["summary"][-1]


@each_protocol
def test_keys_that_are_put_open_the_next_session(show, protocol):
    session, new = Session(protocol), Keys.made_up(first=0x80)
    fields = [remote.key_field(key, session.dek, protocol == 3)
              for key in (new.enc, new.mac, new.dek)]
    trace = session.send(session.open(Trace().atr()), remote.put_key(0, 0x21, 1, *fields))
    later = Session(protocol, keys=new, version=0x21)
    rows = show(later.send(later.open(trace), DELETE), KEYS, "--show-keys")
    assert rows["gp.key.value"] == [new.enc.hex(), new.mac.hex(), new.dek.hex()]
    assert set(rows["scp.integrity"]) == {"verified"} and rows["gp.aid"] == [APPLET]


def test_store_data_loads_a_key_under_the_dek(show):
    session, key = Session(3), bytes(range(0xE0, 0xF0))
    template = tlv(0xB9, tlv(0x80, "88"), tlv(0x81, "10"), tlv(0x82, "01"), tlv(0x83, "31"),
                   tlv(0x84, remote.check_value(key, True)))
    data = (raw("00b9") + remote.with_lengths(template) + raw("8113")
            + remote.with_lengths(crypto.encipher("aes-cbc", session.dek, key)))
    trace = session.open(Trace().atr())
    for block in remote.blocks("e2", data, 20, 0x08):
        session.send(trace, block)
    rows = show(trace, KEYS, "--show-keys")
    assert rows["gp.key.value"] == [key.hex()] and rows["finding"] == []
    assert key.hex() not in str(show(trace, KEYS)["gp.key.value"])


MANAGER = ota.Sender(tar="000000")
BOTH_KEYS = KEYS + ota.TWO_KEYS.section()


@pytest.mark.parametrize("protocol", [2, 3])
def test_a_session_over_chained_scripts(show, protocol):
    session, trace = Session(protocol), Trace().atr()
    MANAGER.send(trace, remote.script(tlv(0x83, "01"), remote.steps(session.initialize() + b"\0")),
                 remote.response(2, session.answer() + OK), 1)
    MANAGER.send(trace, remote.script(tlv(0x83, "03"), remote.steps(
        session.authenticate(), session.wrap(DELETE))), remote.response(3, "9000"), 2)
    rows = show(trace, BOTH_KEYS)
    assert set(rows["scp.integrity"]) == {"verified"} and rows["finding"] == []
    assert "DELETE" in rows["summary"][-1] and APPLET in rows["gp.aid"]


@pytest.mark.parametrize("protocol", [2, 3])
@pytest.mark.parametrize("por", ["none", "in the report", "submitted"])
@pytest.mark.parametrize("sequence", [0x2A, 0x7001])
def test_a_script_that_opens_and_uses_a_session(show, protocol, por, sequence):
    session = Session(protocol, sequence=sequence)
    script = remote.script(remote.steps(session.initialize() + b"\0", session.authenticate(),
                                        session.wrap(DELETE)))
    answer = remote.response(3, session.answer() + OK, "9000")
    sender = ota.Sender(tar="000000", por_by_submit=por == "submitted", por=por != "none")
    trace = sender.send(Trace().atr(), script, answer if por == "in the report" else None,
                        status=raw("9140") if por == "submitted" else OK)
    rows = show(sender.submit(trace, answer) if por == "submitted" else trace, BOTH_KEYS)
    can_be_read = por != "none" or sequence < 256
    assert (APPLET in rows["gp.aid"]) == can_be_read and "mismatch" not in rows["scp.integrity"]
    assert rows["finding"] == []


def test_session_keys_appear_only_when_asked_for(save):
    session = Session(3, 0x33)
    arguments = ["-k", save(KEYS), save(managing(session))]
    secrets = [session.enc.hex(), session.mac.hex(), session.rmac.hex()]
    for form in ["-V", "-x"], ["--json"]:
        hidden = run("show", *form, *arguments).out
        assert not any(secret[:12] in hidden for secret in secrets + [session.dek.hex()])
        assert all(secret in run("show", "--show-keys", *form, *arguments).out
                   for secret in secrets)
