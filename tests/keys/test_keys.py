"""Key files."""
import hashlib

import pytest
from Cryptodome.Cipher import AES

from encoder import crypto
from program import run

KEY = "404142434445464748494a4b4c4d4e4f"
EVERY_KIND = f"""
[ota lab card]   ; a comment
keyset = 1
tar = B0 00 10
kic = {KEY[:16]}
kid = {KEY * 2}  # another
kik = {KEY}
[scp issuer]
version = 0x30
key = {KEY}
diversify = visa2
[secure-channel relay]
psk = {KEY}
[tls admin]
identity = "card #1; test"
psk = {KEY}01
[usim test]
k = {KEY}
opc = {KEY}
"""


def test_kinds_lengths_and_check_values(save):
    out = run("keys", save(EVERY_KIND)).out
    key = bytes.fromhex(KEY)
    aes = AES.new(key, AES.MODE_ECB).encrypt(b"\x01" * 16)[:3].hex()
    assert f"dek    16 bytes  check value  3DES 8baf47  AES {aes}" in out  # GlobalPlatform's value
    assert "DES " + crypto.encipher("des-ecb", key[:8], bytes(8))[:3].hex() in out
    assert "SHA-256 " + hashlib.sha256(key).hexdigest()[:6] in out
    for words in ["[ota lab card], keyset 1, tar b00010", "version 48", "identity card #1; test",
                  "kid    32 bytes", "psk    17 bytes"]:
        assert words in out
    assert KEY[:8] not in out and KEY in run("keys", "--show-keys", save(EVERY_KIND)).out


@pytest.mark.parametrize("content", [
    EVERY_KIND.encode("utf-16"), EVERY_KIND.encode("utf-8-sig"), EVERY_KIND.replace("\n", "\r"),
    EVERY_KIND.replace("\n", "\r\n   "), EVERY_KIND.replace("kic =", "KIc:"),
    EVERY_KIND.replace(KEY * 2, ",  ".join(f"0x{byte:02X}" for byte in bytes.fromhex(KEY * 2))),
    EVERY_KIND.replace(KEY + "\n", f'"{KEY}"\n'), EVERY_KIND.replace("a comment", "x" * 500)],
    ids=range(8))
def test_spellings_give_the_same_keys(content):
    content = content.encode() if isinstance(content, str) else content
    assert run("keys", "-", stdin=content).out == run("keys", "-", stdin=EVERY_KIND.encode()).out


@pytest.mark.parametrize("text, line, cause", [
    (f"[ota]\nkic = {KEY}0", 2, "odd number"), (f"[ota]\nkic = {KEY}00", 2, "17 bytes long"),
    (f"[ota]\n\nkic = {KEY}xy", 3, "not a hex digit"), (f"[ota]\n{KEY}", 2, "name = value"),
    (f"[ota]\n{KEY} = kic", 2, "unknown name"), (f"[{KEY}]\n", 1, "unknown kind"),
    (f"kic = {KEY}", 1, "before the first section"), (f"[ota\nkic = {KEY}", 1, "closing ]"),
    (f"[ota]\nkic = {KEY}\nkic = {KEY}", 3, "twice"), (f"[ota]\nkeyset = {KEY}", 2, "0 to 15"),
    (f"[ota]\nkic = {KEY}\ncipher = {KEY}", 3, "one of: des-cbc"), ("[ota]\nkic =", 2, "no value"),
    (f"[ota]\nkic = {KEY}\ncipher = des-cbc", 1, "des-cbc needs 8"),
    (f"[ota a]\n[ota b]\nkic = {KEY}", 1, "no key"), ("; nothing\n", 1, "no keys"),
    (f"[usim]\nk = {KEY}\nalgorithm = milenage", 1, "opc or op"),
    ("[ota]\niccid = 8.9E+18", 2, "spreadsheet"),
    (f"[ota]\n{KEY * 9} = kic", 2, "too long")], ids=range(18))
def test_a_bad_file_names_its_line_and_never_the_key(save, text, line, cause):
    path = save(text)
    for done in [run("keys", path, status=2), run("show", "-k", path, path, status=2)]:
        assert f"{path}:{line}: " in done.err and cause in done.err
        assert done.err.count("\n") == 1 and KEY[:6] not in done.err + done.out
