"""A small profile package with test identities, written from the structure of SAIP."""
from . import card, ota, remote
from .card import raw, tlv

ICCID = "8900109876543210987"
IMSI = "001019876543210"
K, OPC = bytes(range(0x60, 0x70)), bytes(range(0x80, 0x90))
OTA_KEYS = ota.KeySet(3, bytes(range(0xA0, 0xB0)), bytes(range(0xB0, 0xC0)),
                      bytes(range(0xC0, 0xD0)))
PIN, PUK = b"2468\xff\xff\xff\xff", b"13572468"
VENDOR_SECRET = raw("d1d2d3d4d5d6d7d8d9dadbdc")
SECRETS = [K, OPC, OTA_KEYS.kic, OTA_KEYS.kid, OTA_KEYS.dek, PIN, PUK, VENDOR_SECRET]
FILES_TAR, APPLET_TAR = "c1c2c3", "c4c5c6"
DOMAIN_AID, APPLET = "a000000151000000", "d276000118aabbccddee01"


def element(tag: int, number: int, *parts: bytes) -> bytes:
    return tlv(tag, tlv(0xA0, tlv(0x80), tlv(0x81, bytes([number]))), *parts)


def header(iccid: str = ICCID) -> bytes:
    return tlv(0xA0, "800102 810103", tlv(0x82, b"Lab profile"), tlv(0x83, iccid.ljust(20, "f")),
               tlv(0xA5, "8100 8400"), tlv(0xA6, tlv(0x06, "67810f010201")))


def files() -> list[bytes]:
    def content(tag: int, data: bytes | str, *before: bytes) -> bytes:
        return tlv(tag, *before, tlv(0x83, data))

    usim = tlv(0xA1, tlv(0x83, "7fd0"), tlv(0x84, card.USIM_AID))
    number = tlv(0x82, "0e") + tlv(0x83, "059151551000")
    return [
        element(0xB0, 1, tlv(0x81, "67810f010201"), tlv(0xA2), content(0xA4, card.ef_iccid(ICCID))),
        element(0xB3, 4, tlv(0x81, "67810f010204"), tlv(0xA2, usim),
                content(0xA3, card.ef_imsi(IMSI)), content(0xAD, b"\x01Lab Net")),
        element(0xB4, 5, tlv(0x81, "67810f010205"),
                tlv(0xA7, tlv(0xA1, tlv(0x82, "4221001c")), tlv(0x82, "1c"), number),
                content(0xBF3A, "00f110")),
        element(0xA1, 6, tlv(0xA1, tlv(
            0x30, tlv(0x80, "7fd0"),
            tlv(0x62, "82024121 83026f14 800110"), tlv(0x81, b"Lab"),
            tlv(0x62, "82024121 8302af20 80010c"), tlv(0x81, VENDOR_SECRET))))]


def instance(tag: int, aid: str, privileges: str, tar: str) -> bytes:
    toolkit = tlv(0xEA, tlv(0x80, remote.toolkit_parameters(tar, "0116")))
    return tlv(tag, *[tlv(0x4F, aid)] * 3, tlv(0x82, privileges), tlv(0xC9, VENDOR_SECRET), toolkit)


def security_domain() -> bytes:
    def key(number: int, value: bytes) -> bytes:
        return tlv(0x30, "950138", tlv(0x82, bytes([number])), tlv(0x83, bytes([OTA_KEYS.number])),
                   tlv(0x30, tlv(0x30, "800188", tlv(0x86, value))))

    keys = (key(n, it) for n, it in enumerate((OTA_KEYS.kic, OTA_KEYS.kid, OTA_KEYS.dek), 1))
    return element(0xA6, 8, instance(0xA1, DOMAIN_AID, "82dc20", "b20100"), tlv(0xA2, *keys))


def authentication(algorithm: int = 1, opc: bytes = OPC, more: bytes = b"") -> bytes:
    return element(0xA4, 7, tlv(0xA1, tlv(0xA1, tlv(0x80, bytes([algorithm])), "810101",
                                          tlv(0x82, K), tlv(0x83, opc), more)))


def package(iccid: str = ICCID, aka: bytes = b"", code_size: int = 900) -> bytes:
    master, *others = files()
    load = tlv(0xA1, tlv(0x4F, APPLET[:20]),
               tlv(0xC4, components(remote.cap_file(APPLET[:20], APPLET, code_size))))
    return b"".join([
        header(iccid), master,
        element(0xA3, 2, tlv(0xA1, tlv(0x30, "800101", tlv(0x81, PUK)))),
        element(0xA2, 3, tlv(0xA1, tlv(0xA0, tlv(0x30, "800101", tlv(0x81, PIN), "820101")))),
        *others, aka or authentication(), security_domain(),
        element(0xA7, 9, tlv(0x4F, "a00000055910100001"), tlv(0xA0, tlv(0x04, FILES_TAR)),
                "810116 040100 040100", tlv(0x30, tlv(0x80, card.USIM_AID), "810100 820100")),
        element(0xA8, 10, load, tlv(0xA2, instance(0x30, APPLET, "00", APPLET_TAR))),
        element(0xAA, 11)])


def components(load_file: bytes) -> bytes:
    """The components, without any C4 around them."""
    return load_file[4:] if load_file[0] == 0xC4 else load_file
