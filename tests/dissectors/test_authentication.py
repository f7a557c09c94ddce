"""The algorithms of AKA beside default MILENAGE, and the SUCI."""
import pytest

from encoder import aka
from encoder.card import OK, Trace, command, tlv
from program import run

K, LONG_K, OPC, TOPC = bytes(range(16)), bytes(range(32)), bytes(range(64, 80)), bytes(range(9, 41))
SQN = int.from_bytes(aka.SQN, "big")
ROTATIONS, CONSTANTS = (13, 127, 1, 70, 0), (3, 1 << 100, 7, 11, 2**128 - 1)
OWN_CONSTANTS = "".join(f"r{n} = {r}\nc{n} = {c:032x}\n"
                        for n, (r, c) in enumerate(zip(ROTATIONS, CONSTANTS), 1))
HOME = f"[suci home]\nid = 7\nprivate_key = {aka.HOME.private.hex()}\n"


def usim(k=K, more="", **keys):
    lines = [f"{name} = {value.hex()}\n" for name, value in {"k": k, **keys}.items()]
    return "[usim]\n" + "".join(lines) + more


@pytest.mark.parametrize("algorithm, vector, keys", [
    ("MILENAGE", aka.milenage(K, OPC), usim(opc=OPC, topc=TOPC)),
    ("MILENAGE", aka.milenage(K, OPC, ROTATIONS, CONSTANTS), usim(opc=OPC, more=OWN_CONSTANTS)),
    ("XOR", aka.by_xor(K), usim()),
    ("XOR", aka.by_xor(K, 4), usim(opc=OPC)),
    ("TUAK", aka.tuak(K, TOPC), usim(opc=OPC, topc=TOPC)),
    ("TUAK", aka.tuak(K, TOPC, 16, 4, 32, 16), usim(topc=TOPC, more="algorithm = TUAK")),
    ("TUAK", aka.tuak(LONG_K, TOPC, 32, 32, 32, 32), usim(LONG_K, topc=TOPC)),
])
def test_each_algorithm_is_found_and_checked(show, algorithm, vector, keys):
    rows = show(vector.run(vector.resynchronise(Trace())), keys)
    assert rows["auth.integrity"] == ["verified"] * 6 and rows["finding"] == ["auth.resync"]
    assert rows["auth.algorithm"] == [algorithm] * 2
    assert rows["auth.sqn"] == [SQN] * 2 and rows["auth.card_sqn"] == [SQN]


@pytest.mark.parametrize("vector, res_size, keys", [
    (aka.milenage(K, OPC), 8, usim(opc=OPC)), (aka.milenage(K, OPC), 4, usim(opc=OPC)),
    (aka.by_xor(K), 16, usim()), (aka.by_xor(K), 4, usim()),
    (aka.tuak(K, TOPC, res=16), 16, usim(topc=TOPC))])
def test_the_gsm_forms(show, vector, res_size, keys):
    rows = show(vector.run_gsm(Trace(), res_size), keys)
    assert rows["auth.integrity"] == ["verified"] * 2 and not rows["finding"]


def test_a_test_sim(show):
    rows = show(Trace(gsm=True).case_4(command("a0880000", aka.RAND), aka.xor(K, aka.RAND)[:12]),
                usim())
    assert rows["auth.integrity"] == ["verified"] * 2 and rows["summary"][0].endswith("(XOR)")


def test_a_named_algorithm_is_the_only_one(show):
    rows = show(aka.by_xor(K).run(Trace()), usim(opc=OPC, more="algorithm = milenage"))
    assert rows["auth.integrity"] == ["mismatch"] and "by MILENAGE;" in rows["message"][0]


def test_more_iterations_are_not_verified(show):
    rows = show(aka.tuak(K, bytes(32)).run(Trace()), usim(topc=TOPC, more="iterations = 2"))
    assert rows["summary"][0].endswith("not verified") and not rows["finding"]


@pytest.mark.parametrize("profile", [1, 2])
def test_a_suci_opens(show, profile):
    trace = aka.get_identity(Trace(), "123456789", profile)
    rows = show(trace, HOME)
    assert rows["suci.integrity"] == ["verified"] and rows["suci.msin"] == ["123456789"]
    for keys in (None, HOME.replace("id = 7", "id = 8")):
        rows = show(trace, keys)
        assert rows["suci.integrity"] == ["no-key"] and not rows["suci.msin"] + rows["finding"]


def test_the_null_scheme_needs_no_key(show):
    assert show(aka.get_identity(Trace(), "0123456789", 0, 0))["suci.msin"] == ["0123456789"]


def test_a_suci_as_a_name(show):
    key, ciphered, mac = (it.hex() for it in aka.concealed(b"lab.user", 1))
    name = f"type1.rid0.schid1.hnkey7.ecckey{key}.cip{ciphered}.mac{mac}@lab.example"
    rows = show(Trace().apdu("8078000100", tlv(0xA1, "11", name.encode()) + OK), HOME)
    assert rows["suci.user"] == ["lab.user"]


@pytest.mark.parametrize("keys, words", [
    (usim(more="algorithm = tuak"), "TUAK needs either topc or top"),
    (usim(more="algorithm = comp128"), "one of: milenage, tuak, xor"),
    (usim(LONG_K, opc=OPC), "only TUAK takes 32"),
    (usim(more="r1 = 3"), "for MILENAGE either opc or op"),
    (usim(opc=OPC, more="r1 = 128"), "r1 must be a number from 0 to 127"),
    (usim(opc=OPC, more="r2 = 1\nr2 = 2"), "r2 is given twice"),
    (f"[esim]\nenc = {K.hex()}", "all of enc, mac and mcv"),
    (f"[esim]\neid = {K.hex()}", "holds no key"),
    (f"[suci]\nprivate_key = {K.hex()}", "the bare number"),
    (f"[scp]\nstatic_key = {TOPC.hex()}", "also needs the host's ephemeral_key"),
    (f"[scp]\ncard_key = 04{TOPC.hex() * 2}", "no point of a known curve"),
])
def test_a_mistake_in_a_key_file(save, keys, words):
    assert words in run("keys", save(keys), status=2).err
