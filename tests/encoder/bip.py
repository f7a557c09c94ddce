"""Data channels (TS 102 223), and CAT_TP, DNS and HTTP on them."""
import ipaddress
import struct

from .card import OK, Trace, proactive, raw, tlv

UDP, TCP, SERVER = 1, 2, 3
SYN, ACK, EACK, RST, NUL, SEG = 0x80, 0x40, 0x20, 0x10, 0x08, 0x04
SENT, RECEIVED = True, False


def pieces(data: bytes, size: int) -> list[bytes]:
    return [data[at:at + size] for at in range(0, len(data), size)]


def opening(transport: int, port: int, address: str = "192.0.2.1") -> bytes:
    packed = ipaddress.ip_address(address).packed
    return (tlv(0x35, "03") + tlv(0x39, "058e") + tlv(0x47, b"\x04test")
            + tlv(0x3C, bytes([transport]), port.to_bytes(2, "big"))
            + tlv(0x3E, "21" if len(packed) == 4 else "57", packed))


class Channel:
    def __init__(self, trace: Trace | None = None, number: int = 1, size: int = 200):
        self.trace, self.number, self.size = trace or Trace().atr(), number, size

    def command(self, details: str, destination: str, *objects: bytes) -> None:
        """The card's last 9000 becomes the announcement."""
        last = self.trace.events[-1] if self.trace.events else None
        if last and last.answer[-2:] == OK:
            last.answer = last.answer[:-2] + raw("9100")
        self.trace.fetch(proactive(details, destination, *objects))

    def open(self, transport: int = TCP, port: int = 443, address: str = "192.0.2.1",
             result: str = "00") -> "Channel":
        self.command("014001", "82", opening(transport, port, address))
        status = tlv(0x38, bytes([0x80 | self.number, 0])) * (result == "00")
        self.trace.respond("014001", result, status, tlv(0x35, "03"), tlv(0x39, "058e"))
        return self

    def send(self, data: bytes, result: str = "00", stays_stored: bool = False) -> "Channel":
        parts = pieces(data, self.size)
        for n, part in enumerate(parts, 1):
            details = "014301" if n == len(parts) and not stays_stored else "014300"
            self.command(details, f"2{self.number}", tlv(0x36, part))
            self.trace.respond(details, result, tlv(0x37, "ff"))
        return self

    def event(self, event: int, status: int, *more: bytes) -> "Channel":
        self.trace.envelope(tlv(0xD6, tlv(0x99, bytes([event])), tlv(0x82, "8281"),
                                tlv(0xB8, (status | self.number << 8).to_bytes(2, "big")), *more))
        return self

    def announce(self, size: int) -> "Channel":
        return self.event(9, 0x8000, tlv(0xB7, bytes([min(size, 255)])))

    def receive(self, data: bytes) -> "Channel":
        left = len(data)
        self.announce(left)
        for part in pieces(data, self.size):
            left -= len(part)
            self.command("014200", f"2{self.number}", tlv(0x37, bytes([len(part)])))
            self.trace.respond("014200", "00", tlv(0x36, part), tlv(0x37, bytes([min(left, 255)])))
        return self

    def play(self, flights: list[tuple[bool, bytes]]) -> "Channel":
        for is_sent, data in flights:
            (self.send if is_sent else self.receive)(data)
        return self

    def close(self) -> Trace:
        self.command("014100", f"2{self.number}")
        return self.trace.respond("014100")


def cat_tp(flags: int, sequence: int, acknowledged: int, data: bytes = b"", extra: bytes = b"",
           ports: tuple[int, int] = (1024, 1)) -> bytes:
    def with_sum(checksum: int) -> bytes:
        return struct.pack(">BHBHHHHHHH", flags, 0, 18 + len(extra), *ports, len(data),
                           sequence % 65536, acknowledged % 65536, 4, checksum) + extra + data

    blank = with_sum(0)
    return with_sum(0xFFFF - (int.from_bytes(blank + bytes(len(blank) % 2),
                                             "big") - 1) % 0xFFFF - 1)


def labels(name: str) -> bytes:
    return b"".join(bytes([len(it)]) + it.encode() for it in name.split(".")) + b"\0"


def dns(name: str, *addresses: str, flags: int = 0x0100) -> bytes:
    records = [ipaddress.ip_address(it).packed for it in addresses]
    return (struct.pack(">6H", 0x1234, flags, 1, len(records), 0, 0) + labels(name)
            + raw("00010001")
            + b"".join(struct.pack(">HHHIH", 0xC00C, 1 if len(it) == 4 else 28, 1, 60, len(it)) + it
                       for it in records))


def http(first: str, headers: dict[str, str], body: bytes = b"", chunk: int = 0) -> bytes:
    headers = {"X-Admin-Protocol": "globalplatform-remote-admin/1.0", **headers}
    if chunk:
        headers["Transfer-Encoding"] = "chunked"
        body = b"".join(b"%x\r\n%s\r\n" % (len(it), it) for it in [*pieces(body, chunk), b""])
    elif body:
        headers["Content-Length"] = str(len(body))
    lines = [first, *map(": ".join, headers.items()), "", ""]
    return "\r\n".join(lines).encode() + body


def post(body: bytes = b"", status: str = "", **options) -> bytes:
    headers = {"Host": "ota.example", "X-Admin-From": "//se-id/iccid/8900101234567890120"}
    if body:
        headers["Content-Type"] = ("application/vnd.globalplatform.card-content-mgt-response;"
                                   "version=1.0")
    if body or status:
        headers["X-Admin-Script-Status"] = status or "ok"
    return http("POST /admin HTTP/1.1", headers, body, **options)


def script_message(body: bytes, target: bytes = b"", kind: str = "globalplatform.card-content-mgt",
                   **options) -> bytes:
    headers = {"X-Admin-Next-URI": "/admin", "Content-Type": f"application/vnd.{kind};version=1.0"}
    if target:
        headers["X-Admin-Targeted-Application"] = f"//aid/{target[:5].hex()}/{target[5:].hex()}"
    return http("HTTP/1.1 200 OK", headers, body, **options)


NO_CONTENT = http("HTTP/1.1 204 No Content", {})


def shake_hands(client, server, said: bytes | None = None) -> list[tuple[bool, bytes]]:
    flights, said = [], client.take(b"") if said is None else said
    while said:
        flights.append((len(flights) % 2 == 0, said))
        said = (server if len(flights) % 2 else client).take(said)
    return flights


def converse(client, server, *messages: bytes) -> list[tuple[bool, bytes]]:
    """The client speaks first, and they take turns."""
    flights = []
    for n, message in enumerate(messages):
        speaker, hearer = (server, client) if n % 2 else (client, server)
        flights.append((n % 2 == 0, speaker.write(message)))
        assert hearer.take(flights[-1][1]) == b""
    return flights


def session(client, server, *messages: bytes, resumes: bool = False) -> list[tuple[bool, bytes]]:
    client.connect(resumes)
    server.connect()
    flights = shake_hands(client, server) + converse(client, server, *messages)
    return flights + [(SENT, client.close()), (RECEIVED, server.close())]


def trigger(identity: str, port: int = 443) -> bytes:
    return tlv(0x81, tlv(0x83, tlv(0x84, opening(TCP, port)),
                         tlv(0x85, bytes([len(identity)]), identity.encode(), "024001"),
                         tlv(0x86, "0003", tlv(0x25, "001003")),
                         tlv(0x89, tlv(0x8A, b"ota.example"), tlv(0x8C, b"/admin"))))
