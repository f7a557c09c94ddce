"""Commands, responses and whole traces."""
from dataclasses import dataclass, field
from functools import reduce
from operator import xor

USIM_AID = bytes.fromhex("a0000000871002ff00ff0189000001ff")
ISIM_AID = bytes.fromhex("a0000000871004ff00ff0189000001ff")
TEST_ICCID = "8900101234567890120"
TEST_IMSI = "001010123456789"
OK = b"\x90\x00"


def raw(value: str | bytes) -> bytes:
    return bytes.fromhex(value) if isinstance(value, str) else value


def ber_length(size: int) -> bytes:
    if size < 0x80:
        return bytes([size])
    return b"\x81" + bytes([size]) if size < 0x100 else b"\x82" + size.to_bytes(2, "big")


def tlv(tag: int, *parts: str | bytes) -> bytes:
    value = b"".join(map(raw, parts))
    return tag.to_bytes(2 if tag > 0xFF else 1, "big") + ber_length(len(value)) + value


def command(header: str, data: str | bytes = b"") -> bytes:
    """A T=0 command that sends data."""
    return raw(header) + bytes([len(raw(data))]) + raw(data)


def swapped_digits(digits: str) -> bytes:
    digits += "f" * (len(digits) % 2)
    return bytes.fromhex("".join(b + a for a, b in zip(digits[::2], digits[1::2])))


def ef_iccid(digits: str = TEST_ICCID) -> bytes:
    return swapped_digits(digits.ljust(20, "f"))


def ef_imsi(digits: str = TEST_IMSI) -> bytes:
    body = swapped_digits(("9" if len(digits) % 2 else "1") + digits)
    return (bytes([len(body)]) + body).ljust(9, b"\xff")


def ef_spn(name: str) -> bytes:
    return b"\x01" + name.encode("ascii").ljust(16, b"\xff")


def with_check_byte(start: bytes, checked: bytes) -> bytes:
    return start + checked + bytes([reduce(xor, checked)])


# T=0, Fi/Di 512/32, classes A to C, and the historical bytes that TS 102 221 asks for.
UICC_ATR = with_check_byte(b"\x3b", raw("97 96 80 1f c7 80 31 e0 73 fe 21 1b"))
SIM_ATR = raw("3b 10 94")


def ef_fcp(identifier: str, size: int, sfi: int | None = None, records: int = 0) -> bytes:
    descriptor = b"\x42\x21" + size.to_bytes(2, "big") + bytes([records]) if records else "4121"
    return tlv(0x62, tlv(0x82, descriptor), tlv(0x83, identifier), tlv(0x8A, "05"),
               tlv(0x8B, "2f0601"), tlv(0x80, (size * (records or 1)).to_bytes(2, "big")),
               tlv(0x88, bytes([sfi << 3]) if sfi else b""))


def df_fcp(identifier: str = "", aid: bytes = b"") -> bytes:
    return tlv(0x62, tlv(0x82, "7821"), tlv(0x84, aid) if aid else tlv(0x83, identifier),
               tlv(0x8A, "05"), tlv(0x8B, "2f0601"),
               tlv(0xC6, tlv(0x90, "40"), tlv(0x83, "01"), tlv(0x83, "81")))


@dataclass
class Event:
    kind: str  # "atr", "reset" or "apdu"
    sent: bytes = b""
    answer: bytes = b""
    pause: float = 0.012  # seconds since the event before


@dataclass
class Trace:
    """Traffic as T=0 carries it. Each method returns the trace, so that calls chain."""

    gsm: bool = False
    events: list[Event] = field(default_factory=list)

    def atr(self, atr: bytes | None = None) -> "Trace":
        self.events.append(Event("atr", atr or (SIM_ATR if self.gsm else UICC_ATR)))
        return self

    def reset(self) -> "Trace":
        self.events.append(Event("reset"))
        return self

    def apdu(self, sent: str | bytes, answer: str | bytes = OK, pause: float = 0.012) -> "Trace":
        self.events.append(Event("apdu", raw(sent), raw(answer), pause))
        return self

    def case_4(self, sent: bytes, data: bytes, status: bytes = OK, offer: int | None = None,
               pause: float = 0.012) -> "Trace":
        """A command whose response data is fetched by GET RESPONSE."""
        if not data:
            return self.apdu(sent, status, pause)
        cla = 0xA0 if self.gsm else sent[0] & 0x4F
        self.apdu(sent, bytes([offer or (0x9F if self.gsm else 0x61), len(data)]), pause)
        return self.apdu(bytes([cla, 0xC0, 0, 0, len(data)]), data + status)

    def read(self, header: str, data: bytes) -> "Trace":
        return self.apdu(raw(header) + bytes([len(data) & 0xFF]), data + OK)

    def toolkit(self, instruction: str, data: bytes) -> bytes:
        return command(("a0" if self.gsm else "80") + instruction + "0000", data)

    def envelope(self, data: bytes, response: bytes = b"", **options) -> "Trace":
        return self.case_4(self.toolkit("c2", data), response, **options)

    def fetch(self, proactive: bytes) -> "Trace":
        """A 91xx just before it is given the command's length."""
        if self.events and self.events[-1].answer[-2:-1] == b"\x91":
            self.events[-1].answer = self.events[-1].answer[:-1] + bytes([len(proactive) & 0xFF])
        return self.read(("a0" if self.gsm else "80") + "120000", proactive)

    def respond(self, details: str, result: str = "00", *more: bytes,
                status: bytes = OK) -> "Trace":
        objects = tlv(0x81, details) + tlv(0x82, "8281") + tlv(0x83, result) + b"".join(more)
        return self.apdu(self.toolkit("14", objects), status)

    def text(self) -> str:
        forms = {"atr": "ATR {}\n", "reset": "RESET\n", "apdu": "> {}\n< {}\n"}
        return "".join(forms[e.kind].format(e.sent.hex(), e.answer.hex()) for e in self.events)


def proactive(details: str, destination: str, *objects: bytes) -> bytes:
    return tlv(0xD0, tlv(0x81, details), tlv(0x82, "81" + destination), *objects)
