"""SIMtrace and CCID messages, and USB captures of them."""
import struct
from typing import Iterable

from . import captures
from .card import Trace

Transfers = Iterable[tuple[int, bytes]]  # the endpoint, and the data


def simtrace2(kind: int, payload: bytes, group: int = 3) -> bytes:
    return struct.pack("<4BHH", group, kind, 0, 0, 0, 8 + len(payload)) + payload


def simtrace2_data(kind: int, data: bytes, flags: int = 0, group: int = 3) -> bytes:
    return simtrace2(kind, struct.pack("<IH", flags, len(data)) + data, group)


def simtrace2_change(flags: int) -> bytes:
    return simtrace2(0, struct.pack("<I", flags))


def sniffed(trace: Trace) -> list[bytes]:
    return [simtrace2_data(2 if event.kind == "atr" else 4, event.sent + event.answer)
            for event in trace.events]


def ccid(kind: int, sequence: int, data: bytes = b"", last: bytes = bytes(3),
         slot: int = 0) -> bytes:
    return struct.pack("<BIBB", kind, len(data), slot, sequence % 256) + last + data


def ccid_dialogue(pairs: Iterable[tuple[bytes, bytes]], start: int = 0) -> list[tuple[int, bytes]]:
    """A transfer message and its reply for each pair; a pair without a request is a power-on."""
    return [transfer for sequence, (request, reply) in enumerate(pairs, start) for transfer in
            [(0x01, ccid(0x6F if request else 0x62, sequence, request)),
             (0x82, ccid(0x80, sequence, reply))]]


def in_pieces(transfers: Transfers, size: int) -> list[tuple[int, bytes]]:
    return [(endpoint, data[at:at + size])
            for endpoint, data in transfers for at in range(0, len(data), size)]


def _transfer_type(endpoint: int) -> int:
    """Endpoint 0 is for control, and 3 and 6 are a SIMtrace2's for interrupts."""
    return {0: 2, 3: 1, 6: 1}.get(endpoint & 15, 3)


def _usbmon(link_type: int, order: str, endpoint: int, data: bytes, device: int) -> list[bytes]:
    def event(letter: bytes, carried: bytes) -> bytes:
        header = struct.pack(order + "QcBBBHBBqiiII8x", 1, letter, _transfer_type(endpoint),
                             endpoint, device, 1, 45, 0, 0, 0, 0, len(data), len(carried))
        return header + bytes(16 if link_type == 220 else 0) + carried
    inward = bool(endpoint & 0x80)
    return [event(b"S", b"" if inward else data), event(b"C", data if inward else b"")]


def _usbpcap(endpoint: int, data: bytes, device: int) -> list[bytes]:
    return [struct.pack("<HQIHBHHBBI", 27, 1, 0, 9, done, 1, device, endpoint,
                        _transfer_type(endpoint), len(carried)) + carried
            for done in (0, 1) for carried in [data if done == endpoint >> 7 else b""]]


def packets(transfers: Transfers, link_type: int = 220, order: str = "<",
            device: int = 2) -> list[bytes]:
    return [packet for endpoint, data in transfers for packet in
            (_usbpcap(endpoint, data, device) if link_type == 249
             else _usbmon(link_type, order, endpoint, data, device))]


def capture(transfers: Transfers, link_type: int = 220) -> bytes:
    return captures.pcap(captures.timed(packets(transfers, link_type)), link_type)
