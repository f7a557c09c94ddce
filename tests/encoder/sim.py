"""A classic SIM's commands and answers (TS 51.011, 9)."""
from .card import Trace, command, raw

TRANSPARENT, LINEAR, CYCLIC = 0, 1, 3


def code(digits: str) -> bytes:
    return digits.encode().ljust(8, b"\xff")


class Sim(Trace):
    def __init__(self):
        super().__init__(gsm=True)

    def directory(self, identifier: str, tries: int = 3, disabled: bool = False,
                  unblock_tries: int = 10, told: str = "") -> "Sim":
        kind = "01" if identifier == "3f00" else "02"
        codes = bytes([0x80 | tries, 0x80 | unblock_tries, 0x83, 0x8A])
        return self.case_4(command("a0a40000", identifier),
                           raw(f"00000000 {told or identifier} {kind} 0000000000 09")
                           + bytes([0x80 * disabled]) + raw("00 10 04 00") + codes)

    def file(self, identifier: str, size: int, records: int = 0, structure: int | None = None,
             access: str = "000000", valid: bool = True) -> "Sim":
        """With records, `size` is that of one."""
        structure = int(bool(records)) if structure is None else structure
        return self.case_4(command("a0a40000", identifier),
                           raw(f"0000 {size * (records or 1):04x} {identifier} 04 00 {access}")
                           + bytes([valid, 2, structure, size if records else 0]))

    def send(self, header: str, data: str | bytes, status: str = "9000") -> "Sim":
        return self.apdu(command("a0" + header, data), status)

    def get(self, header: str, data: str, status: str = "9000") -> "Sim":
        """A refusal takes the place of the data."""
        return self.apdu(f"a0{header}{len(raw(data)):02x}", data * (status == "9000") + status)
