"""--card: the user's own files, applications and commands, and how the card stands."""
from dataclasses import replace

import pytest

from encoder import card, ota
from encoder.card import Trace, command, raw
from encoder.sim import Sim
from program import run

STEERING = "[file MF/2F60]\nname = EF.STEERING\nlayout = mode:u8, network:plmn\n"
WALLET = """[application A00000000102]
name = WALLET
[command 80 00]
name = PAY
application = WALLET
data = amount:u16, code:bytes(4)
response = balance:u32
public = amount
secret = code
"""
SENDER = ota.Sender(tar="b00011")
KEYS = SENDER.keys.section()


@pytest.fixture
def described(show, save):
    return lambda description, trace: show(trace, KEYS, "--card", save(description))


def steering(data="0700f110"):
    return Trace().atr().apdu(command("00a4080c", "2f60")).read("00b00000", raw(data))


def payment(aid="a0000000010203"):
    return Trace().atr().apdu(command("00a4040c", aid)).case_4(
        command("80000000", "0102 c0dec0de"), raw("0a0b0c0d"))


def test_a_file_has_its_name_and_fields(described):
    rows = described(STEERING, steering())
    assert "EF.STEERING" in rows["summary"][2]
    assert (rows["ef.steering.mode"], rows["ef.steering.network"]) == ([7], ["001-01"])
    assert described(STEERING, steering("0700"))["ef.steering.mode"] == [7]


@pytest.mark.parametrize("kind, data, values", [
    ("u16", "0102", [258]), ("u24", "010000", [65536]), ("u32", "01000000", [1 << 24]),
    ("u8*", "010203", [1, 2, 3]), ("bytes(2)*", "01020304", ["0102", "0304"]),
    ("hex", "0102", ["0102"]), ("text", "4869ff", ["Hi"]), ("utf8", "c3a9", ["é"]),
    ("digits", "2143f5", ["12345"]), ("address", "915155", ["+1555"]),
    ("ip(4)", "c0000201", ["192.0.2.1"]), ("plmn*", "00f11000f120", ["001-01", "001-02"])])
def test_the_types_of_a_layout(described, kind, data, values):
    assert described(f"[file MF/2F60]\nlayout = it:{kind}\n", steering(data))[
        "ef.2f60.it"] == values


def test_declared_fields_in_filters_and_diff(save):
    options = ["--card", save(STEERING)]
    good, bad = save(steering()), save(steering("0700f120"))
    assert len(run("show", *options, "-Y", "ef.steering.mode == 7", good).out.splitlines()) == 1
    assert not run("show", *options, "-Y", "ef.steering.mode > 7", good).out
    assert "ef.steering.mode" in run("show", "-Y", "ef.steering.mode", good, status=2).err
    assert "ef.steering.network" in run("diff", *options, good, bad, status=1).out


@pytest.mark.parametrize("public, is_kept", [("", False), ("public = name\n", True)])
def test_declared_fields_are_redacted_unless_public(save, tmp_path, public, is_kept):
    description = save(f"[file MF/2F60]\nlayout = name:text\n{public}")
    run("export", "--redact", "--card", description, save(steering(b"Somebody".hex())), "-w",
        tmp_path / "out.txt")
    assert (b"Somebody".hex() in (tmp_path / "out.txt").read_text().lower()) == is_kept


def test_a_command_of_the_users_own(described, save, tmp_path):
    rows = described(WALLET, payment())
    assert "WALLET" in rows["summary"][1] and rows["summary"][2].startswith("PAY")
    assert (rows["command.pay.amount"], rows["command.pay.balance"]) == ([258], [0x0A0B0C0D])
    assert "c0dec0de" not in str(rows).lower()
    assert not described(WALLET, payment("a0000000990203"))["command.pay.amount"]
    run("export", "--redact", "--card", save(WALLET), save(payment()), "-w", tmp_path / "out.txt")
    text = (tmp_path / "out.txt").read_text().lower()
    assert "060102" in text and "c0dec0de" not in text and "0a0b0c0d" not in text


def test_a_tar_says_where_a_script_starts(described):
    trace = SENDER.send(Trace(), command("00a4000c", "6f07") + raw("00b0000009"),
                        raw("029000") + card.ef_imsi())
    assert described("[tar B00011]\napplication = ADF.USIM\n", trace)["ef.imsi"] == [card.TEST_IMSI]
    assert described("[tar B00011]\nformat = data\n", trace)["apdu.ins"] == ["c2"]


def verdicts(rows):
    return [(it["rule"], it["fault"]) for row in rows for it in row["findings"]]


@pytest.mark.parametrize("description, trace, rule", [
    ("[tar B00011]\nminimum = {}\n".format, replace(SENDER, cipher=None).send(
        Trace(), command("00a4000c", "3f00"), b"", 1, 0x0A), "ota.below-minimum"),
    ("[keyset 9]\ncounter = 0x{}\n".format, SENDER.send(
        Trace(), command("00a4000c", "3f00"), b"", 0x16, 2), "ota.counter-low")])
def test_what_a_packet_must_meet(described, description, trace, rule):
    assert (rule, "sender") in verdicts(described(description("16"), trace))
    assert rule not in described(description("12"), trace)["finding"]


def test_a_pin_that_stands_otherwise_blames_nobody(described):
    trace = Sim().atr().directory("3f00", tries=2)
    assert verdicts(described("[pin CHV1]\ntries = 3\n", trace)) == [("pin.tries", "unknown")]
    assert not verdicts(described("[pin CHV1]\ntries = 2\nenabled = yes\n", trace))


@pytest.mark.parametrize("need, is_found", [("never", True), ("PIN1", True), ("always", False)])
def test_access_conditions(described, need, is_found):
    rows = described(f"[pin PIN1]\nenabled = yes\n[file MF/2F60]\nread = {need}\n", steering())
    assert ("file.access" in rows["finding"]) == is_found


def test_several_descriptions_add_up(show, save):
    rows = show(steering(), None, "--card", save("[file MF/DF.OWN/6F01]\n"),
                "--card", save("[file MF/7F60]\nname = DF.OWN\n" + STEERING))
    assert rows["ef.steering.mode"] == [7]


@pytest.mark.parametrize("text, line, cause", [
    ("name = x", 1, "before the first section"), ("[flie MF/2F60]", 1, "unknown kind"),
    ("[tar]", 1, "which it is"), ("[tar B000]", 1, "six hex digits"),
    ("[tar B00011]\nformat = short", 2, "compact, expanded"),
    ("[tar B00011]\nfromat = compact", 2, "did you mean 'format'"),
    ("[tar B00011]\nminimum = 12\nminimum = 16", 3, "line 2 already"),
    ("[tar B00011]\napplication = DF.NONE", 2, "security domain, applet"),
    ("[keyset 16]\ncounter = 1", 1, "0 to 15"), ("[keyset 1]\ncounter = 0000000010", 2, "0x"),
    ("[pin PIN1]\ntries = many", 2, "0 to 15"), ("[file 2F60]", 1, "starts with MF"),
    ("[file MF/2FE2/6F01]", 1, "no directory"), ("[file MF/2F60]\nread = PIM", 2, "never"),
    ("[file MF/2F60]\nlayout = mode", 2, "needs a type"),
    ("[file MF/2F60]\nlayout = mode:float", 2, "must be u8"),
    ("[file MF/2F60]\nlayout = a:u8, a:u8", 2, "twice"),
    ("[file MF/2F60]\nlayout = a:bytes, b:text", 2, "takes the rest"),
    ("[file MF/2F60]\nlayout = a:u8\npublic = b", 3, "no member 'b'"),
    ("[command 00 A4]\nname = MINE", 1, "SELECT"), ("[command 80 EE]", 1, "needs a name"),
    ("; nothing", 1, "declares nothing")])
def test_a_mistake_names_its_line(save, text, line, cause):
    err = run("show", "--card", save(text + "\n", "card.ini"), save(steering()), status=2).err
    assert f"card.ini:{line}: " in err and cause in err


def test_a_key_file_given_by_mistake_is_not_repeated(save):
    err = run("show", "--card", save(KEYS), save(steering()), status=2).err
    assert "-k" in err and SENDER.keys.kic.hex() not in err
