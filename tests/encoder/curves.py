"""Keys on P-256 and Curve25519, signatures, and X.509 certificates."""
import hashlib
from dataclasses import dataclass, replace

from Cryptodome.Hash import SHA256
from Cryptodome.PublicKey import ECC
from Cryptodome.Signature import DSS

from .card import raw, tlv

ECDSA_SHA256 = tlv(0x30, tlv(0x06, "2a8648ce3d040302"))
ON_P256 = tlv(0x30, tlv(0x06, "2a8648ce3d0201"), tlv(0x06, "2a8648ce3d030107"))


def derive(secret: bytes, info: bytes, size: int) -> bytes:
    """ANSI X9.63."""
    return b"".join(hashlib.sha256(secret + n.to_bytes(4, "big") + info).digest()
                    for n in range(1, size // 32 + 2))[:size]


class Pair:
    """A key pair that follows from its name."""

    def __init__(self, name: str):
        self.private = hashlib.sha256(name.encode()).digest()
        self.key = ECC.construct(curve="P-256", d=int.from_bytes(self.private, "big"))
        x, y = (int(it).to_bytes(32, "big") for it in self.key.pointQ.xy)
        self.point, self.compressed = b"\x04" + x + y, bytes([2 + y[-1] % 2]) + x
        self.identifier = hashlib.sha1(self.point).digest()

    def agree(self, other: "Pair") -> bytes:
        return int((other.key.pointQ * int(self.key.d)).x).to_bytes(32, "big")

    def sign(self, message: bytes, encoding: str = "binary") -> bytes:
        return DSS.new(self.key, "deterministic-rfc6979", encoding).sign(SHA256.new(message))


def x25519(private: bytes, public: bytes = b"\x09") -> bytes:
    """The ladder of RFC 7748, 5."""
    prime = 2**255 - 19
    scalar = int.from_bytes(private, "little") & (2**255 - 8) | 2**254
    start = int.from_bytes(public, "little")
    low, high = (1, 0), (start, 1)
    for bit in map(int, f"{scalar:0255b}"):
        (x2, z2), (x3, z3) = (high, low) if bit else (low, high)
        plus, minus = (x2 + z2)**2, (x2 - z2)**2
        one, other = (x3 - z3) * (x2 + z2), (x3 + z3) * (x2 - z2)
        double = plus * minus % prime, (plus - minus) * (plus + 121665 * (plus - minus)) % prime
        total = (one + other)**2 % prime, start * (one - other)**2 % prime
        low, high = (total, double) if bit else (double, total)
    return (low[0] * pow(low[1], -1, prime) % prime).to_bytes(32, "little")


@dataclass(frozen=True)
class Certificate:
    name: str
    issuer: str
    role: int | None = None  # the last arc of SGP.22's policy
    serial_number: str = ""
    owner: str = ""  # a registered identifier
    until: str = "491231235959Z"
    signer: str = ""  # where it is not the issuer

    def but(self, **changes) -> "Certificate":
        return replace(self, **changes)

    @property
    def pair(self) -> Pair:
        return Pair(self.name)

    def _extensions(self) -> bytes:
        values = {14: tlv(0x04, self.pair.identifier),
                  35: tlv(0x30, tlv(0x80, Pair(self.issuer).identifier))}
        if self.role is not None:
            values[32] = tlv(0x30, tlv(0x30, tlv(0x06, "678112010201", bytes([self.role]))))
        if self.owner:
            values[17] = tlv(0x30, tlv(0x88, self.owner))
        return tlv(0xA3, tlv(0x30, *(tlv(0x30, tlv(0x06, "551d", bytes([arc])), tlv(0x04, value))
                                     for arc, value in values.items())))

    def der(self) -> bytes:
        def name(*parts: str) -> bytes:
            return tlv(0x30, *(tlv(0x31, tlv(0x30, tlv(0x06, kind), tlv(0x0C, part.encode())))
                               for kind, part in zip(("550403", "550405"), parts) if part))

        body = tlv(0x30, raw("a003020102 020107"), ECDSA_SHA256, name(self.issuer),
                   tlv(0x30, tlv(0x17, b"200101000000Z"), tlv(0x17, self.until.encode())),
                   name(self.name, self.serial_number),
                   tlv(0x30, ON_P256, tlv(0x03, "00", self.pair.point)), self._extensions())
        return tlv(0x30, body, ECDSA_SHA256,
                   tlv(0x03, "00", Pair(self.signer or self.issuer).sign(body, "der")))
