"""A profile download of SGP.22, as the server, the eUICC and the terminal between them make it."""
from dataclasses import dataclass, field

from . import card, crypto, curves, profile, remote, scp
from .card import OK, Trace, command, raw, tlv
from .curves import Certificate, Pair

ISD_R = raw("a0000005591010ffffffff8900000100")
ISD_P = raw("a0000005591010ffffffff8900001000")
EID = "89001012012341234012345678901224"
HOST = b"lab-host"
ADDRESS = b"smdp.example"
CHALLENGE, SERVER_CHALLENGE = bytes(range(0x10, 0x20)), bytes(range(0x20, 0x30))
TRANSACTION = bytes(range(0x30, 0x40))
ROOT = "Lab root"
SERVER_KEY, CARD_KEY = Pair("server's one-time key"), Pair("eUICC's one-time key")
KEYS = f"[esim lab]\none_time_key = {SERVER_KEY.private.hex()}\n"


def objects(data: bytes) -> list[tuple[int, bytes, bytes]]:
    """The tag, the value and the whole of each."""
    found = []
    while data:
        at = 2 if data[0] & 0x1F == 0x1F else 1
        more = data[at] & 0x7F if data[at] > 0x7F else 0
        start = at + 1 + more
        end = start + (int.from_bytes(data[at + 1:start], "big") if more else data[at])
        found.append((int.from_bytes(data[:at], "big"), data[start:end], data[:end]))
        data = data[end:]
    return found


def sequences_of(package: bytes) -> list[bytes]:
    """SGP.22, 2.5.5."""
    (_, inner, _), = objects(package)
    opening, *lists = objects(inner)
    sequences = [package[:-len(inner)] + opening[2]]
    for tag, value, whole in lists:
        head, segments = whole[:-len(value)], [it[2] for it in objects(value)]
        sequences += [head, *segments] if tag in (0xA1, 0xA3) else [head + segments[0],
                                                                    *segments[1:]]
    return sequences


def select_isd_r(trace: Trace) -> Trace:
    return trace.apdu(command("00a4040c", ISD_R))


def store(trace: Trace, request: bytes, response: bytes = b"") -> Trace:
    *early, last = remote.blocks("e2", request, 255, 0x11)
    for block in early:
        trace.apdu(block)
    pieces = [response[at:at + 256] for at in range(0, len(response), 256)]
    offers = [bytes([0x61, len(it) & 0xFF]) for it in pieces] + [OK]
    trace.apdu(last, offers[0])
    for piece, offer, status in zip(pieces, offers, offers[1:]):
        trace.apdu(raw("00c00000") + offer[1:], piece + status)
    return trace


@dataclass
class Protection:
    chain: bytes
    enc: bytes
    mac: bytes
    counter: int = 0

    def cipher(self, data: bytes, way: int = 0) -> bytes:
        start = crypto.encipher("aes-cbc", self.enc,
                                bytes([way]) + self.counter.to_bytes(15, "big"))
        return crypto.encipher("aes-cbc", self.enc, crypto.xor(scp.padded(data, 16), start))

    def seal(self, tag: int, data: bytes) -> bytes:
        covered = tlv(tag, data, bytes(8))[:-8]
        self.chain = scp.cmac(self.mac, self.chain + covered)
        return covered + self.chain[:8]

    def protect(self, tag: int, plain: bytes, size: int = 1007) -> list[bytes]:
        segments = []
        for piece in (plain[at:at + size] for at in range(0, len(plain), size)):
            self.counter += 1
            segments.append(self.seal(tag, piece if tag == 0x88 else self.cipher(piece)))
        return segments


def session_keys(eid: str = EID) -> Protection:
    info = raw("8810") + bytes([len(HOST)]) + HOST + b"\x10" + raw(eid)
    keys = curves.derive(SERVER_KEY.agree(CARD_KEY), info, 48)
    return Protection(keys[:16], keys[16:32], keys[32:])


def profile_keys() -> Protection:
    return Protection(*(bytes(range(first, first + 16)) for first in (0xE0, 0xE8, 0xF0)))


def signed(pair: Pair, body: bytes, more: bytes = b"") -> tuple[bytes, bytes]:
    return body, tlv(0x5F37, pair.sign(body + more))


@dataclass
class Download:
    """Each step can be sent alone, and can be refused with a code."""

    package: bytes = field(default_factory=profile.package)
    server: Certificate = Certificate("Lab SM-DP+", ROOT, 4, owner="883703")
    binder: Certificate = Certificate("Lab SM-DP+ binding", ROOT, 5, owner="883703")
    euicc: Certificate = Certificate("Lab eUICC", "Lab maker", 1, EID)
    maker: Certificate = Certificate("Lab maker", ROOT, 2)
    replaces_keys: bool = True
    size: int = 1007
    icon: bytes = b""

    def begin(self, trace: Trace) -> Trace:
        issuers = tlv(0x04, Pair(ROOT).identifier)
        store(select_isd_r(trace), tlv(0xBF2E), tlv(0xBF2E, tlv(0x80, CHALLENGE)))
        return store(trace, tlv(0xBF20),
                     tlv(0xBF20, "8203020202", tlv(0xA9, issuers), tlv(0xAA, issuers)))

    def _card_proof(self) -> tuple[bytes, bytes]:
        return signed(self.euicc.pair, tlv(0x30, tlv(0x80, TRANSACTION), tlv(0x83, ADDRESS),
                                           tlv(0x84, SERVER_CHALLENGE)))

    def authenticate(self, trace: Trace, error: int = 0, challenge: bytes = CHALLENGE,
                     signer: Pair | None = None) -> Trace:
        body = tlv(0x30, tlv(0x80, TRANSACTION), tlv(0x81, challenge), tlv(0x83, ADDRESS),
                   tlv(0x84, SERVER_CHALLENGE))
        device = tlv(0xA1, tlv(0x80, "35290611"), tlv(0xA1, "85030f0000"))
        request = tlv(0xBF38, *signed(signer or self.server.pair, body),
                      tlv(0x04, Pair(self.server.issuer).identifier), self.server.der(),
                      tlv(0xA0, tlv(0x80, b"LAB-MATCH-1"), device))
        answer = tlv(0xA0, *self._card_proof(), self.euicc.der(), self.maker.der())
        return store(trace, request, tlv(0xBF38, refusal(error) if error else answer))

    def prepare(self, trace: Trace, error: int = 0, transaction: bytes = TRANSACTION) -> Trace:
        offer = signed(self.binder.pair, tlv(0x30, tlv(0x80, transaction), "010100"),
                       self._card_proof()[1])
        answer = tlv(0xA0, *signed(self.euicc.pair, tlv(0x30, tlv(0x80, transaction),
                                                        tlv(0x5F49, CARD_KEY.point)), offer[1]))
        return store(trace, tlv(0xBF21, *offer, self.binder.der()),
                     tlv(0xBF21, refusal(error) if error else answer))

    def bound(self) -> bytes:
        keys = session_keys()
        opening = b"".join([raw("820101"), tlv(0x80, TRANSACTION),
                            tlv(0xA6, "800188 810110", tlv(0x84, HOST)),
                            tlv(0x5F49, SERVER_KEY.point)])
        metadata = tlv(0xBF25, tlv(0x5A, card.ef_iccid(profile.ICCID)), tlv(0x91, b"Lab Net"),
                       tlv(0x92, b"Lab profile"), tlv(0x94, self.icon) if self.icon else b"")
        parts = [tlv(0xBF23, *signed(self.binder.pair, opening, tlv(0x5F49, CARD_KEY.point))),
                 tlv(0xA0, *keys.protect(0x87, tlv(0xBF24))),
                 tlv(0xA1, *keys.protect(0x88, metadata))]
        if self.replaces_keys:
            new = profile_keys()
            order = tlv(0xBF26, tlv(0x80, new.chain), tlv(0x81, new.enc), tlv(0x82, new.mac))
            parts, keys = parts + [tlv(0xA2, *keys.protect(0x87, order))], new
        return tlv(0xBF36, *parts, tlv(0xA3, *keys.protect(0x86, self.package, self.size)))

    def result(self, error: int = 0, step: int = 5, status: str = "") -> bytes:
        outcome = (tlv(0xA1, bytes([0x80, 1, step, 0x81, 1, error]),
                       tlv(0x82, tlv(0x30, tlv(0xA0, tlv(0x30, status)), "8100"))
                       if status else b"")
                   if error else tlv(0xA0, tlv(0x4F, ISD_P), tlv(0x04, "3007a0053003800100")))
        body = tlv(0xBF27, tlv(0x80, TRANSACTION),
                   tlv(0xBF2F, "800101 81020780", tlv(0x0C, ADDRESS)), tlv(0xA2, outcome))
        return tlv(0xBF37, *signed(self.euicc.pair, body))

    def load(self, trace: Trace, sequences: list[bytes] | None = None,
             result: bytes = b"") -> Trace:
        *early, last = sequences or sequences_of(self.bound())
        for sequence in early:
            store(trace, sequence)
        return store(trace, last, result or self.result())

    def prepared(self, trace: Trace | None = None) -> Trace:
        return self.prepare(self.authenticate(self.begin(trace or Trace().atr())))

    def whole(self, trace: Trace | None = None) -> Trace:
        return self.load(self.prepared(trace))


def refusal(error: int) -> bytes:
    return tlv(0xA1, tlv(0x80, TRANSACTION), bytes([2, 1, error]))


def enable(trace: Trace, target: bytes = tlv(0x5A, card.ef_iccid(profile.ICCID))) -> Trace:
    return store(trace, tlv(0xBF31, tlv(0xA0, target), "810100"), tlv(0xBF31, "800100"))


def scp03t(session: scp.Session, package: bytes) -> tuple[list[bytes], list[bytes], Protection]:
    """The objects of SGP.02's scripts, those of the answers, and the keys after them."""
    keys = Protection(bytes(16), session.enc, session.mac)
    commands = [tlv(0x84, bytes([session.version, 0]), session.host),
                keys.seal(0x85, b"\x33" + session.authenticate()[5:13])]
    answers = [tlv(0x84, session.answer()), tlv(0x85)]
    segments = keys.protect(0x86, package, 95)
    return commands + segments, answers + [tlv(0x86)] * len(segments), keys
