"""The network's side of AKA by MILENAGE, TUAK and XOR, and the card's side of a SUCI."""
import hashlib
import hmac
from dataclasses import dataclass
from functools import reduce

from Cryptodome.Cipher import AES

from . import curves
from .card import OK, Trace, command, raw, swapped_digits, tlv

RAND, SQN, AMF = bytes(range(0x50, 0x60)), raw("000000001220"), raw("8000")


def xor(*values: bytes) -> bytes:
    return reduce(lambda a, b: bytes(x ^ y for x, y in zip(a, b)), values)


def sized(*values: bytes) -> bytes:
    return b"".join(bytes([len(it)]) + it for it in values)


@dataclass
class Vector:
    mac: bytes
    res: bytes
    ck: bytes
    ik: bytes
    ak: bytes
    auts: bytes  # as a card at SQN would send it

    def request(self) -> bytes:
        return command("00880081", sized(RAND, xor(SQN, self.ak) + AMF + self.mac))

    def run(self, trace: Trace) -> Trace:
        return trace.case_4(self.request(), b"\xdb" + sized(self.res, self.ck, self.ik))

    def resynchronise(self, trace: Trace) -> Trace:
        return trace.case_4(self.request(), b"\xdc" + sized(self.auts))

    def run_gsm(self, trace: Trace, res_size: int = 16) -> Trace:
        """By the conversions c2 and c3."""
        sres = xor(*(self.res[at:at + 4] for at in range(0, min(res_size, len(self.res)), 4)))
        kc = xor(self.ck[:8], self.ck[8:], self.ik[:8], self.ik[8:])
        return trace.case_4(command("00880080", sized(RAND)), sized(sres, kc))


def milenage(k: bytes, opc: bytes, rotations: tuple = (64, 0, 32, 64, 96),
             constants: tuple = (0, 1, 2, 4, 8)) -> Vector:
    def out(n: int, value: bytes, more: bytes = bytes(16)) -> bytes:
        number = int.from_bytes(xor(value, opc), "big")
        turned = (number << rotations[n] | number >> 128 - rotations[n]) % 2**128 ^ constants[n]
        return xor(aes.encrypt(xor(turned.to_bytes(16, "big"), more)), opc)

    aes = AES.new(k, AES.MODE_ECB)
    temp = aes.encrypt(xor(RAND, opc))
    return Vector(out(0, (SQN + AMF) * 2, temp)[:8], out(1, temp)[8:], out(2, temp), out(3, temp),
                  out(1, temp)[:6], xor(SQN, out(4, temp)) + out(0, (SQN + bytes(2)) * 2, temp)[8:])


def tuak(k: bytes, topc: bytes, mac: int = 8, res: int = 8, ck: int = 16, ik: int = 16) -> Vector:
    def run(instance: int, amf: bytes = bytes(2), sqn: bytes = bytes(6)) -> bytes:
        fields = topc, bytes([instance + (len(k) == 32)]), b"TUAK1.0", RAND, amf, sqn, k
        return hashlib.shake_256(b"".join(it[::-1] for it in fields).ljust(96, b"\0")).digest(102)

    out = run(0x40 + res * (res > 4) + 4 * (ck == 32) + 2 * (ik == 32))
    return Vector(run(mac, AMF, SQN)[:mac][::-1], out[:res][::-1], out[32:32 + ck][::-1],
                  out[64:64 + ik][::-1], out[96:][::-1],
                  xor(SQN, run(0xC0)[96:][::-1]) + run(0x80 + mac, sqn=SQN)[:mac][::-1])


def by_xor(k: bytes, res: int = 16) -> Vector:
    """TS 34.108, 8.1.2."""
    x = xor(k, RAND)
    return Vector(xor(x, SQN + AMF), x[:res], x[1:] + x[:1], x[2:] + x[:2], x[3:9],
                  xor(SQN, x[3:]) + xor(x, SQN + bytes(2)))


HOME = curves.Pair("home network")


def concealed(plain: bytes, profile: int) -> tuple[bytes, bytes, bytes]:
    """The ephemeral key, the ciphertext and the MAC (TS 33.501, C.3), for HOME's private key."""
    own = curves.Pair("ephemeral")
    public = curves.x25519(own.private) if profile == 1 else own.compressed
    secret = (curves.x25519(own.private, curves.x25519(HOME.private)) if profile == 1
              else own.agree(HOME))
    keys = curves.derive(secret, public, 64)
    ciphered = AES.new(keys[:16], AES.MODE_CTR, nonce=b"", initial_value=keys[16:32]).encrypt(plain)
    return public, ciphered, hmac.digest(keys[32:], ciphered, "sha256")[:8]


def get_identity(trace: Trace, msin: str, profile: int, key: int = 7) -> Trace:
    output = concealed(swapped_digits(msin), profile) if profile else [swapped_digits(msin)]
    answer = tlv(0xA1, "0100f110f0ff", bytes([profile, key]), *output)
    return trace.apdu(raw("80780001") + bytes([len(answer)]), answer + OK)
