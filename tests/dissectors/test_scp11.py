import pytest

from encoder import remote, scp
from encoder.card import Trace, command, tlv
from encoder.scp import Agreement

LISTING = tlv(0xE3, tlv(0x4F, "a000000151000000"), "9f70010f")


def session_of(agreement, with_certificates=True):
    trace = agreement.show_certificates(Trace().atr()) if with_certificates else Trace().atr()
    session = agreement.open(trace)
    session.send(trace, command("80f28002", "4f00"), LISTING)
    key = remote.key_field(bytes(range(16)), session.dek, aes=True)
    return session.send(trace, remote.put_key(0, 0x30, 1, key))


@pytest.mark.parametrize("agreement", [
    Agreement(), Agreement("b"), Agreement("c"), Agreement(key_size=32, mac_size=16),
    Agreement(usage=0x34), Agreement(usage=0x34, mac_size=16)], ids=str)
def test_a_session_opens(show, agreement):
    rows = show(session_of(agreement), agreement.section(), "--show-keys")
    assert rows["scp.integrity"] == ["verified"] * 5 and not rows["finding"]
    assert rows["scp.response_data"] == [LISTING.hex()]
    assert rows["x509.subject"] == ["CN=Lab card", "CN=host"]
    assert rows["summary"][-1].endswith(f"(SCP11{agreement.variant} verified)")
    assert bytes(range(16)).hex() in rows["gp.key.value"]


@pytest.mark.parametrize("size", [8, 16])
def test_without_keys_nobody_is_blamed(show, size):
    rows = show(session_of(Agreement(mac_size=size)), scp.TEST_KEYS.section())
    assert rows["finding"] == ["scp.no-key"] and set(rows["scp.integrity"]) == {"no-key"}
    assert [len(it) for it in rows["scp.mac"]] == [2 * size] * 2


def test_the_cards_key_may_be_loaded(show):
    trace, keys = session_of(Agreement(), False), Agreement().section()
    assert "load its key as card_key" in show(trace, keys)["message"][0]
    rows = show(trace, keys + f"card_key = {Agreement.CARD.pair.point.hex()}")
    assert set(rows["scp.integrity"]) == {"verified"}


def test_keys_for_scp11_do_not_count_for_scp03(show):
    rows = show(scp.Session(3, keys=scp.TEST_KEYS).open(Trace()), Agreement().section())
    assert set(rows["scp.integrity"]) == {"verified"} and not rows["finding"]
