"""Both ends of SCP01, SCP02 (GlobalPlatform 2.2.1, D and E) and SCP03 (Amendment D)."""
from dataclasses import dataclass, replace

from . import crypto, curves
from .card import OK, Trace, command, raw, tlv
from .curves import Certificate, Pair

C_MAC, C_ENC, R_MAC, R_ENC = 0x01, 0x02, 0x10, 0x20
CARD_DATA = raw("00112233445566778899")
ISSUER = raw("a000000151000000")


def cmac(key: bytes, data: bytes) -> bytes:
    return crypto.checksum("aes-cmac", key, data)


def padded(data: bytes, block: int = 8) -> bytes:
    return data + b"\x80" + bytes(-(len(data) + 1) % block)


def derive(key: bytes, constant: int, size: int, context: bytes) -> bytes:
    start = bytes(11) + bytes([constant, 0]) + (8 * size).to_bytes(2, "big")
    return b"".join(cmac(key, start + bytes([i]) + context) for i in (1, 2))[:size]


@dataclass(frozen=True)
class Keys:
    enc: bytes
    mac: bytes
    dek: bytes

    @staticmethod
    def made_up(size: int = 16, first: int = 0x10) -> "Keys":
        return Keys(*(bytes(range(first + 32 * n, first + 32 * n + size)) for n in range(3)))

    @staticmethod
    def diversified(master: bytes, method: str) -> "Keys":
        def one(number: int) -> bytes:
            if method == "kdf3":
                return b"".join(cmac(master, bytes([i, 0, 0, 0, number, 0]) + CARD_DATA)
                                for i in (1, 2))[:len(master)]
            part = CARD_DATA[4:] if method == "emv" else CARD_DATA[:2] + CARD_DATA[4:8]
            return crypto.encipher("des-ecb", master,
                                   part + bytes([0xF0, number]) + part + bytes([0x0F, number]))
        return Keys(one(1), one(2), one(3))

    def section(self, label: str = "", extra: str = "") -> str:
        return (f"[{f'scp {label}'.strip()}]\nenc = {self.enc.hex()}\nmac = {self.mac.hex()}\n"
                f"dek = {self.dek.hex()}\n{extra}")


TEST_KEYS = Keys(*[bytes(range(0x40, 0x50))] * 3)


@dataclass
class Session:
    """Each method moves the session on, so call them in the order of the line."""

    protocol: int = 2
    level: int = C_MAC | C_ENC
    keys: Keys = Keys.made_up()
    channel: int = 0
    version: int = 0x20
    sequence: int = 0x2A
    size: int = 8  # of challenges, cryptograms and MACs
    enciphers_chain: bool = True
    macs_original_header: bool = False
    aid: bytes = ISSUER

    def __post_init__(self) -> None:
        self.host = bytes(range(0xA0, 0xA0 + self.size))
        self.chain, self.response_chain, self.count, self.last = b"", b"", 0, b""
        if self.protocol == 3:
            self.card = derive(self.keys.enc, 2, self.size,
                               self.sequence.to_bytes(3, "big") + self.aid)
        else:
            self.card = self.sequence.to_bytes(2, "big") + raw("c1c2c3c4c5c6")
        self.enc = self._session_key(self.keys.enc, 0x82, 4)
        self.mac = self._session_key(self.keys.mac, 0x01, 6)
        self.rmac = self._session_key(self.keys.mac, 0x02, 7)
        self.dek = self._session_key(self.keys.dek, 0x81,
                                     0) if self.protocol == 2 else self.keys.dek

    def but(self, **changes) -> "Session":
        """A fresh session that differs in these settings."""
        return replace(self, **changes)

    def _session_key(self, key: bytes, in_scp02: int, in_scp03: int) -> bytes:
        if self.protocol == 3:
            return derive(key, in_scp03, len(key), self.host + self.card)
        if self.protocol == 2:
            return crypto.encipher("des-cbc", key, bytes([1, in_scp02]) + self.card[:2] + bytes(12))
        return crypto.encipher("des-ecb", key,
                               self.card[4:] + self.host[:4] + self.card[:4] + self.host[4:])

    def _cryptogram(self, of_host: bool) -> bytes:
        if self.protocol == 3:
            return derive(self.mac, of_host, self.size, self.host + self.card)
        both = self.card + self.host if of_host else self.host + self.card
        return crypto.checksum("des-mac", self.enc, padded(both))

    def _on_channel(self, cla: int, secured: bool) -> bytes:
        if self.channel < 4:
            return bytes([cla | 4 * secured | self.channel])
        return bytes([cla | 0x40 | 0x20 * secured | self.channel - 4])

    def _next_mac(self, header: bytes, data: bytes) -> bytes:
        if self.macs_original_header:
            covered = command(header, data)
        else:
            covered = bytes([header[0] | 4]) + header[1:] + bytes([len(data) + self.size]) + data
        if self.protocol == 3:
            self.chain = cmac(self.mac, (self.chain or bytes(16)) + covered)
            return self.chain[:self.size]
        start = self.chain
        if start and self.enciphers_chain:
            start = crypto.encipher("des-ecb", self.mac[:8 if self.protocol == 2 else 16], start)
        covered = crypto.xor(padded(covered), start)
        self.chain = (crypto.retail_mac(self.mac, covered) if self.protocol == 2
                      else crypto.checksum("des-mac", self.mac, covered))
        return self.chain

    def _enciphered(self, data: bytes, way: int = 0) -> bytes:
        if self.protocol == 3:
            start = crypto.encipher("aes-cbc", self.enc,
                                    bytes([way]) + self.count.to_bytes(15, "big"))
            return crypto.encipher("aes-cbc", self.enc, crypto.xor(padded(data, 16), start))
        if self.protocol == 1:
            data = bytes([len(data)]) + data
        return crypto.encipher("des-cbc", self.enc,
                               data if self.protocol == 1 and len(data) % 8 == 0 else padded(data))

    def initialize(self) -> bytes:
        return command(self._on_channel(0x80, False) + raw("500000"), self.host)

    def answer(self) -> bytes:
        options = bytes([0x70 | (self.size == 16)]) * (self.protocol == 3)
        return (CARD_DATA + bytes([self.version, self.protocol]) + options + self.card
                + self._cryptogram(False) + self.sequence.to_bytes(3, "big") * (self.protocol == 3))

    def authenticate(self, cryptogram: bytes = b"") -> bytes:
        header, data = bytes([0x80, 0x82, self.level, 0]), cryptogram or self._cryptogram(True)
        self.response_chain = self._next_mac(header, data)
        return command(self._on_channel(0x80, True) + header[1:], data + self.response_chain)

    def wrap(self, plain: bytes) -> bytes:
        header, data = plain[:4], plain[5:]
        self.count, self.last = self.count + 1, command(header, data)
        sent = self._enciphered(data) if data and self.level & C_ENC else data
        mac = self._next_mac(header, sent if self.protocol == 3 else data)
        return command(self._on_channel(header[0], True) + header[1:], sent + mac)

    def wrap_response(self, data: bytes, status: bytes = OK) -> bytes:
        """Without the status."""
        data = self._enciphered(data, 0x80) if data and self.level & R_ENC else data
        if not self.level & R_MAC:
            return data
        if self.protocol == 3:
            return data + cmac(self.rmac, self.chain + data + status)[:self.size]
        covered = padded(self.last + bytes([len(data)]) + data + status)
        self.response_chain = crypto.retail_mac(self.rmac, crypto.xor(covered, self.response_chain))
        return data + self.response_chain

    def open(self, trace: Trace) -> Trace:
        return trace.case_4(self.initialize(), self.answer()).apdu(self.authenticate())

    def send(self, trace: Trace, plain: bytes, response: bytes = b"") -> Trace:
        wrapped, answer = self.wrap(plain), self.wrap_response(response)
        if not answer:
            return trace.apdu(wrapped)
        return (trace.apdu(wrapped, bytes([0x61, len(answer)]))
                .apdu(self._on_channel(0, False) + bytes([0xC0, 0, 0, len(answer)]), answer + OK))


@dataclass
class Agreement:
    """SCP11 (Amendment F), up to the session of SCP03 that follows it."""

    variant: str = "a"
    key_size: int = 16
    mac_size: int = 8
    usage: int = 0x3C

    HOST, EPHEMERAL = Pair("host"), Pair("host's ephemeral key")
    CARD = Certificate("Lab card", "Lab root")

    def section(self, static: Pair = HOST) -> str:
        return (f"[scp host]\nstatic_key = {static.private.hex()}\n"
                f"ephemeral_key = {self.EPHEMERAL.private.hex()}\n")

    def show_certificates(self, trace: Trace) -> Trace:
        own = Certificate("host", "Lab root").der()
        trace.apdu(command("80cabf21", "a60483021103"), tlv(0xBF21, self.CARD.der()) + OK)
        return trace.apdu(command("902a8310", own[:200])).apdu(command("802a0310", own[200:]))

    def open(self, trace: Trace) -> Session:
        info = bytes([self.usage, 0x88, self.key_size])
        card = self.CARD.pair if self.variant == "c" else Pair("card's ephemeral key")
        own = self.EPHEMERAL if self.variant == "b" else self.HOST
        size = self.key_size
        keys = curves.derive(self.EPHEMERAL.agree(card) + own.agree(self.CARD.pair), info, 5 * size)
        template = (tlv(tag, info[at:at + 1]) for at, tag in enumerate((0x95, 0x80, 0x81)))
        data = (tlv(0xA6, tlv(0x90, bytes([0x11, "ba c".index(self.variant)])), *template)
                + tlv(0x5F49, self.EPHEMERAL.point))
        session = Session(3, 0x33 if self.usage == 0x3C else 0x11, size=self.mac_size)
        session.chain = cmac(keys[:size], data + tlv(0x5F49, card.point))
        session.enc, session.mac, session.rmac, session.dek = (
            keys[at:at + size] for at in range(size, 5 * size, size))
        trace.case_4(command("80880313" if self.variant == "b" else "80820311", data),
                     tlv(0x5F49, card.point) + tlv(0x86, session.chain))
        return session
