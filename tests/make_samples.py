"""Writes the traces and keys of samples/ into a folder."""
import sys
from dataclasses import replace
from pathlib import Path

from encoder import (aka, bip, captures, card, esim, ota, profile, remote, scp, secure_channel, sms,
                     tls_peers)
from encoder.card import Trace, command, tlv
from encoder.handset import LIMITED, NO_SERVICE, Handset
from encoder.logic import Wire
from encoder.sim import Sim


def rename_operator(name: str, cla: str = "00") -> bytes:
    select = cla + "a400" + ("00" if cla == "a0" else "0c")
    return b"".join([command(select, "3f00"), command(select, "7f20"), command(select, "6f46"),
                     command(cla + "d60000", card.ef_spn(name))])


def boot() -> Trace:
    return (Trace().atr()
            .case_4(command("00a40804", "2fe2"), card.ef_fcp("2fe2", 10, sfi=2))
            .read("00b00000", card.ef_iccid())
            .apdu(command("80100000", "ffffffff7f9d00dfbf"))
            .case_4(command("00a40404", card.USIM_AID), card.df_fcp(aid=card.USIM_AID))
            .read("00b08700", card.ef_imsi()))


BOOT_INSTRUCTIONS = ["a4", "b0", "10", "a4", "b0"]


def is_the_boot(rows):
    return rows["apdu.ins"] == BOOT_INSTRUCTIONS and rows["ef.imsi"] == ["001010123456789"]


def whole_boot() -> Trace:
    """A handset reads what it needs to attach, sets the toolkit up, and polls."""
    home, plmn = "00f110", "00f120"
    bodies = {"6fad": "00000002", "6f38": "9e6b1dfc67f6580000", "6f78": "0200", "6f31": "05",
              "6f46": card.ef_spn("Test Net"), "6f7b": plmn + "ff" * 9, "6f5b": "f00000f00000",
              "6f7e": f"01020304 {home} 0001 ff00", "6f73": f"ffffffffffffff {home} 0001 01 01",
              "6f62": f"{home} c080" + "ffffff0000" * 7, "6f60": "ffffff0000" * 12}
    rule = tlv(0x80, "01") + tlv(0x90) + tlv(0x80, "1a") + tlv(0xA4, tlv(0x83, "0a"),
                                                               tlv(0x95, "08"))
    records = {"6f06": [rule.ljust(40, b"\xff")] * 3, "6f3c": [b"\0" + b"\xff" * 175] * 3,
               "6f40": [b"Own".ljust(14, b"\xff") + card.raw("0591 51551000" + "ff" * 8)],
               "6f3b": [b"\xff" * 28] * 8}
    menu = card.proactive("012500", "82", tlv(0x85, b"Test menu"), tlv(0x8F, "01", b"Balance"))
    trace = boot().apdu("0020000100", "63c3").apdu(command("00a40804", "7fff6fd9"), "6a82")
    for identifier, body in bodies.items():
        trace.case_4(command("00a40804", "7fff" + identifier),
                     card.ef_fcp(identifier, len(card.raw(body))))
        trace.read("00b00000", card.raw(body))
    for identifier, held in records.items():
        trace.apdu(command("00a4000c", "7fff"))
        trace.case_4(command("00a40004", identifier),
                     card.ef_fcp(identifier, len(held[0]), records=len(held)))
        for number, record in enumerate(held, 1):
            trace.read(f"00b2{number:02x}04", record)
    trace.case_4(command("00a20104", "ff" * 28), bytes(range(1, 9)))
    trace.apdu(command("00d68b00", f"0a0b0c0d {home} 0002 ff00"), bytes([0x91, len(menu)]))
    trace.fetch(menu).respond("012500")
    for _ in range(4):
        trace.apdu("80f2000c00", pause=30)
    return trace


def demo() -> Trace:
    sender = ota.Sender()
    refresh = card.proactive("010101", "82", card.tlv(0x92, "01 3f00 7f20 6f46"))
    forgets_cpl = sender.command(rename_operator("Other Net"), 18, lambda covered: covered[2:])
    return (boot()
            .envelope(sms.download_packet(sender.command(rename_operator("Test Net"), 17)),
                      sender.response(b"\x04\x90\x00", 17), status=bytes([0x91, len(refresh)]),
                      pause=2.4)
            .fetch(refresh).respond("010101")
            .envelope(sms.download_packet(forgets_cpl), sender.response(status=1, counter=0,
                                                                        secured=False),
                      offer=0x62, pause=1.5))


def classic_sim() -> Trace:
    sender = ota.Sender(ota.DES_KEYS, "des-cbc", "des-mac", tar="b00010")
    read_imsi = b"".join([command("a0a40000", "7f20"), command("a0a40000", "6f07"),
                          card.raw("a0b0000009")])
    packet = sms.download_packet(sender.command(read_imsi, 5))
    return (Trace(gsm=True).atr()
            .apdu(command("a0a40000", "7f20"), "9f16")
            .apdu(command("a0200001", b"1234\xff\xff\xff\xff"))
            .envelope(packet, sender.response(b"\x03\x90\x00" + card.ef_imsi(), 5))
            .envelope(packet, sender.response(status=2, counter=5), offer=0x9E))


def refused_script() -> Trace:
    sender = ota.Sender(ota.AES_KEYS, "aes-cbc", "aes-cmac")
    script = command("00a4080c", "2fe2") + command("00d60000", card.ef_iccid("8900109999999999993"))
    return boot().envelope(sms.download_packet(sender.command(script, 1)),
                           sender.response(b"\x02\x69\x82", 1))


MANAGER = ota.Sender(replace(ota.TWO_KEYS, dek=card.raw("0011223344556677" * 2)), tar="000000")


def applet() -> Trace:
    package, instance = "a0000000090005ffffff", "a0000000090005ffffffff89c0000101"
    load = remote.install(0x02, package, "", "", "", "") + b"".join(
        remote.blocks("e8", tlv(0xC4, remote.cap_file(package, instance, 120)), 100))
    parameters = tlv(0xEA, tlv(0x80, remote.toolkit_parameters(minimum="0116"), "00"))
    keys = ota.KeySet(3, *(bytes([digit] * 8 + [digit + 2] * 8) for digit in (0x10, 0x20, 0x30)))
    put = remote.put_key(0, 3, 1, *(remote.key_field(key, MANAGER.keys.dek)
                                    for key in (keys.kic, keys.kid, keys.dek)))
    menu = card.proactive("012500", "82", tlv(0x85, b"Test menu"), tlv(0x8F, "05", b"Hello"))
    trace = MANAGER.send(boot(), load, card.raw("039000"), 1)
    MANAGER.send(trace, remote.install_applet(instance, parameters), card.raw("019000"), 2,
                 status=bytes([0x91, len(menu)]))
    trace.fetch(menu).respond("012500")
    by_submit = replace(MANAGER, por_by_submit=True)
    by_submit.send(trace, remote.script(remote.steps(put)), None, 3, status=card.raw("9140"))
    by_submit.submit(trace, remote.response(1, "9000"), 3)
    ota.Sender(keys, cipher=None, tar="c00001").send(trace, b"Hello, applet", b"", 1, por=0x0A)
    return ota.Sender(keys, tar="c00001").send(trace, b"Hello, applet", b"Hello, server", 1)


def global_platform() -> Trace:
    package, instance = "a0000000090005ffffff", "a0000000090005ffffffff89c0000101"
    trace = Trace().atr().apdu(command("00a4040c", scp.ISSUER))
    old, keys = scp.Session(2, keys=scp.TEST_KEYS), scp.Keys.made_up()
    old.send(old.open(trace), remote.put_key(
        0, 0x30, 1, *(remote.key_field(key, old.dek) for key in (keys.enc, keys.mac, keys.dek))))
    new = scp.Session(3, 0x33, scp.Keys.made_up(32), version=0x31)
    new.send(new.open(trace), remote.install(0x02, package, "", "", "", ""), b"\0")
    for block in remote.blocks("e8", tlv(0xC4, remote.cap_file(package, instance, 120)), 100):
        new.send(trace, block, b"\0")
    new.send(trace, command("80f22002", tlv(0x4F)),
             tlv(0xE3, tlv(0x4F, package), tlv(0x9F70, "01")))
    return trace.apdu(secure_channel.plus_one(new.wrap(remote.install_applet(instance, b""))),
                      "6982")


def transact_data() -> Trace:
    connection = secure_channel.Connection(size=40)
    trace = secure_channel.list_endpoints(secure_channel.powered(), secure_channel.endpoint())
    connection.open(connection.master.establish(trace))
    connection.transact(trace, "01b0870009", card.ef_imsi() + card.OK)
    connection.counter = 1
    connection.transact(trace, command("01a4000c", "6f46"), "6985")
    return connection.master.end(trace)


def https() -> Trace:
    script = remote.script(remote.steps(command("80f24002", tlv(0x4F)) + b"\0",
                                        command("80e40000", tlv(0x4F, "a0000000090005ffffff"))),
                           indefinite=True)
    entry = tlv(0xE3, tlv(0x4F, scp.ISSUER), tlv(0x9F70, "07"))
    trace = replace(MANAGER, por=0).send(Trace().atr(), bip.trigger(tls_peers.IDENTITY))
    names = bip.Channel(trace).open(bip.UDP, 53, "192.0.2.53").send(bip.dns("ota.example"))
    names.receive(bip.dns("ota.example", "192.0.2.1", flags=0x8180)).close()
    with tls_peers.seeded(1):
        flights = bip.session(*tls_peers.pair(options=tls_peers.NO_TICKET), bip.post(),
                              bip.script_message(script),
                              bip.post(remote.response(None, entry + card.OK, "6a88"), chunk=64),
                              bip.NO_CONTENT)
    return bip.Channel(trace).open().play(flights).close()


def an_hour() -> Trace:
    """All is well until a server sets the card off trying one IMSI after another."""
    phone = Handset().boot().offer_menu().register().polls(24).pick(1).display(b"EUR 4.20")
    replace(MANAGER, por=0).send(phone.polls(14).trace, bip.trigger(tls_peers.IDENTITY))
    names = bip.Channel(phone.trace).open(bip.UDP, 53, "192.0.2.53").send(bip.dns("ota.example"))
    names.receive(bip.dns("ota.example", "192.0.2.1", flags=0x8180)).close()
    script = remote.script(remote.steps(command("80e29000", tlv(0x81, "01"))), indefinite=True)
    with tls_peers.seeded(2):
        flights = bip.session(*tls_peers.pair(options=tls_peers.NO_TICKET), bip.post(),
                              bip.script_message(script),
                              bip.post(remote.response(None, "9000")), bip.NO_CONTENT)
    bip.Channel(phone.trace).open().play(flights).close()
    for turn in range(12):
        phone.refresh(imsi=f"00101000000000{turn % 3 + 1}").service(NO_SERVICE).polls(1 + turn % 2)
        phone.authenticate().rejected(11, "00f120").service(LIMITED).polls(5)
    return phone.trace


COUNTER_SCRIPT = """REM A packet with a higher counter is executed (after TS 31.048, 6.2).
SIM
RST
INI FF FF FF FF

REM Counter 17 writes 01 01, and counter 18 writes 02 01.
{}
REM The file must hold what the second packet wrote.
CMD A0 A4 00 00 02 7F 20 (9F XX)
CMD A0 A4 00 00 02 6F 78 (9F XX)
CMD A0 B0 00 00 02 [02 01] (90 00)
"""


def counter_test(second_counter: int) -> Trace:
    sender = ota.Sender(ota.DES_KEYS, "des-cbc", "des-mac", tar="b00010")
    trace = Trace(gsm=True).atr().apdu(command("a0a40000", "3f00"), "9f16")
    trace.apdu(command("a0100000", "ffffffff"))
    for counter, data in (17, "0101"), (second_counter, "0201"):
        script = command("a0a40000", "7f20") + command("a0a40000", "6f78") + command("a0d60000",
                                                                                     data)
        is_taken = data == "0101" or counter > 17
        trace.envelope(sms.download_packet(sender.command(script, counter)),
                       sender.response(card.raw("039000") * is_taken, counter,
                                       0 if is_taken else 2),
                       offer=0x9F if is_taken else 0x9E).apdu("a0f2000000")
    trace.apdu(command("a0a40000", "7f20"), "9f16").apdu(command("a0a40000", "6f78"), "9f0f")
    return trace.read("a0b00000", card.raw("0201" if second_counter > 17 else "0101"))


def counter_script() -> str:
    """The packets' bytes are the rig's to choose, so they are not checked."""
    steps = ""
    for event in counter_test(18).events:
        if event.sent[1] == 0xC2:
            lines = [" ".join(["XX"] * len(event.sent[at:at + 16]))
                     for at in range(5, len(event.sent), 16)]
            steps += " \\\n    ".join([f"CMD {event.sent[:5].hex(' ').upper()}", *lines,
                                       "(9F XX, 9E XX)\n"])
            steps += "CMD A0 C0 00 00 XX (90 00)\n"
    return COUNTER_SCRIPT.format(steps)


def script_of(title: str, good: Trace, unchecked: tuple[int, ...] = ()) -> str:
    """Answers to the instructions in `unchecked` differ from card to card."""
    def words(data: bytes) -> str:
        return " \\\n    ".join(data[at:at + 16].hex(" ").upper() for at in range(0, len(data), 16))

    lines = [f"REM {title}", "SIM" if good.gsm else "USIM"]
    for event in good.events:
        data = event.answer[:-2] * (event.sent[1] not in unchecked)
        lines.append("RST" if event.kind == "atr" else f"CMD {words(event.sent)} "
                     + f"\\\n    [{words(data)}] " * bool(data) + f"({words(event.answer[-2:])})")
    return "\n".join(lines) + "\n"


def wrong_checksum_test(passes: bool) -> Trace:
    sender = ota.Sender(cipher=None, tar="b00010", por_secured=False)
    packet = sender.command(command("a0a40000", "7f20"), 1, lambda covered: covered + b"?")
    return Sim().atr().send("100000", "ffffffff").envelope(
        sms.download_packet(packet), sender.response(status=1), offer=0x9E if passes else 0x9F)


def record_pointer_test(passes: bool) -> Trace:
    trace = Sim().atr().directory("7f10").file("6f3a", 15, 3)
    entries = [f"{0x40 + n:02x}0281f{n}" + "ff" * 11 for n in range(4)]
    for number in 1, 2, 3:
        trace.send(f"dc{number:02x}04", entries[number])
    trace.get("b20002", entries[1]).get("b20204", entries[2])
    return trace.get("b20002", entries[2 if passes else 3])


def timers_test(passes: bool) -> Trace:
    parameters = tlv(0xEA, tlv(0x80, "ff0910 00 01 0000 00"))
    return MANAGER.send(Trace().atr(),
                        remote.install_applet("a0000000090005ffffffff89c0000101", parameters),
                        card.raw("016a80" if passes else "019000"))


def ended_channel_test(passes: bool) -> Trace:
    connection = secure_channel.Connection()
    trace = connection.master.end(connection.master.establish(secure_channel.powered()))
    return connection.establish(trace, status=card.raw("9863") if passes else card.OK)


TESTS = {
    "checksum": (wrong_checksum_test, "A wrong checksum gets 9Exx (after TS 51.013, 6.3.6.2)."),
    "pointer": (record_pointer_test,
                "An absolute read moves no pointer (after TS 51.017, 6.6.2.5)."),
    "timers": (timers_test, "Nine timers are refused (after TS 103 481, 6.5.3.2.9)."),
    "ended-sa": (ended_channel_test,
                 "An ended Master SA is of no use (after TS 103 484-2, 6.2.5)."),
}


def scripted_tests() -> dict[str, str]:
    made = {}
    for name, (make, title) in TESTS.items():
        made[f"{name}.scr"] = script_of(title, make(True), (0xC0,) * (name == "pointer"))
        made[f"{name}-pass.txt"], made[f"{name}-fail.txt"] = make(True).text(), make(False).text()
    return made


CAMPAIGN_CARD = """; What the trace does not show of the card in campaign.txt.
[tar B00000]
application = MF
format = compact

[keyset 9]
counter = 16

[file MF/2F60]
name = EF.STEERING
layout = mode:u8, network:plmn
public = mode
static = yes
"""
CAMPAIGN_SCRIPT = """TEST 1.1 a sound packet is run
OTA B00000 .. 00 D6 00 00 04 01 00 F1 10 [02 90 00] (00)
CMD 00 A4 08 0C 02 2F 60 (90 00)
CMD 00 B0 00 00 04 [01 00 F1 10] (90 00)

TEST 1.2 a wrong checksum is refused
OTA B00000 .. 00 D6 00 00 04 02 00 F1 20 (01)
CMD 00 A4 08 0C 02 2F 60 (90 00)
CMD 00 B0 00 00 04 [01 00 F1 10] (90 00)

TEST 1.3 a used counter is discarded
OTA B00000 .. 00 D6 00 00 04 03 00 F1 30 ()
CMD 00 A4 08 0C 02 2F 60 (90 00)
CMD 00 B0 00 00 04 [01 00 F1 10] (90 00)

TEST 1.4 an unknown TAR is refused
OTA B0FFFF .. (09)
"""


def steer(mode: int) -> bytes:
    return command("00a4000c", "2f60") + command("00d60000", f"0{mode} 00f1{mode}0")


def campaign(runs_replay: bool = True, counter: int = 17, sender: ota.Sender = ota.Sender()) -> str:
    """Three cases, as a rig would log them. In the last, the card may run what it must discard."""
    def case(name: str, trace: Trace, mode: int) -> str:
        trace.apdu(command("00a4080c", "2f60")).read("00b00000", steer(mode)[-4:])
        return f"# test {name}\n{trace.text()}"

    clear = replace(sender, cipher=None, por_secured=False)
    forgery = clear.command(steer(2), counter + 1, lambda covered: covered + b"?")
    return (Trace().atr().apdu(command("80100000", "ffffffff")).text()
            + case("1.1", sender.send(Trace(), steer(1), card.raw("029000"), counter), 1)
            + case("1.2", Trace().envelope(sms.download_packet(forgery),
                                           clear.response(counter=counter + 1, status=1),
                                           offer=0x62), 1)
            + case("1.3", replace(sender, por=0).send(Trace(), steer(3), None, counter),
                   3 if runs_replay else 1))


def download() -> Trace:
    """The first try fails in a profile element. Then the profile is installed, and used."""
    it = esim.Download()
    trace = it.load(it.prepared(), result=it.result(12, status="800108 81010a"))
    esim.enable(it.whole(trace)).atr().apdu(command("00a4040c", card.USIM_AID))
    return aka.milenage(profile.K, profile.OPC).run(trace)


def key_file() -> str:
    return "\n".join(["; Public test keys: TS 31.048, 4.4.1, and made-up ones.\n",
                      ota.DES_KEYS.section("test DES"), MANAGER.keys.section("test 3DES"),
                      ota.AES_KEYS.section("test AES"),
                      scp.Keys.made_up(32).section("test SCP03", "version = 0x31\n"),
                      secure_channel.KEY_FILE, f"[tls test PSK]\npsk = {tls_peers.PSK.hex()}\n",
                      esim.KEYS])


def samples() -> dict[str, bytes]:
    return {
        "demo.pcapng": captures.pcapng(captures.packets(demo())),
        "boot.pcapng": captures.pcapng(captures.packets(whole_boot())),
        "hour.pcapng": captures.pcapng(captures.packets(an_hour())),
        "logic.vcd": Wire().power_on().atr(card.UICC_ATR).pps(0x96).commands(boot())
        .capture("io", "rst").vcd(),
        "classic-sim.txt": classic_sim().text().encode(),
        "refused-script.txt": refused_script().text().encode(),
        "applet.txt": applet().text().encode(),
        "scp.txt": global_platform().text().encode(),
        "transact-data.txt": transact_data().text().encode(),
        "https.txt": https().text().encode(),
        "esim.txt": download().text().encode(),
        "counter.scr": counter_script().encode(),
        "counter-pass.txt": counter_test(18).text().encode(),
        "counter-fail.txt": counter_test(17).text().encode(),
        "campaign.txt": campaign().encode(),
        "campaign.scr": CAMPAIGN_SCRIPT.encode(),
        "card.ini": CAMPAIGN_CARD.encode(),
        "keys.ini": key_file().encode(),
        **{name: text.encode() for name, text in scripted_tests().items()},
    }


if __name__ == "__main__":
    for name, content in samples().items():
        Path(sys.argv[1], name).write_bytes(content)
