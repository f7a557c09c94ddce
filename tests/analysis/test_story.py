"""`summary`: each kind of episode, folding, the verdict, and what holds for any trace."""
import json
import random
import subprocess
from dataclasses import replace

import pytest

import make_samples
from encoder import bip, captures, card, ota, sms
from encoder.card import OK, Trace, command, raw, tlv
from encoder.handset import LIMITED, NO_SERVICE, Handset
from program import RELEASE, SAMPLES, run

KEYS = SAMPLES / "keys.ini"
OTHER_IMSI, OTHER_ICCID = "001010000000002", "8900109999999999993"
ISD_R = "a0000005591010ffffffff8900000100"


def below(episodes):
    for episode in episodes:
        yield episode
        yield from below(episode["children"])


class Story:
    def __init__(self, path, *options):
        *self.top, self.verdict = map(json.loads,
                                      run("summary", "--json", *options, path).out.splitlines())
        self.kinds = [episode["kind"] for episode in self.top]
        self.outcome, self.says = self.verdict["outcome"], self.verdict["text"]

    def all(self, kind):
        return [episode for episode in below(self.top) if episode["kind"] == kind]

    def one(self, kind):
        found, = self.all(kind)
        return found


def as_file(save, traffic):
    trace = traffic.trace if isinstance(traffic, Handset) else traffic
    return save(captures.pcapng(captures.packets(trace)))


@pytest.fixture
def story(save):
    return lambda traffic, keys=KEYS: Story(as_file(save, traffic), *["-k", keys] * bool(keys))


def ready():
    return Handset().boot().register().polls(3)


def check_shape(story, path):
    """Every row lies in an episode of its tap, and every child in its parent."""
    rows = [tuple(map(int, line.split("\t"))) for line in
            run("show", "-k", KEYS, "-e", "n", "-e", "tap", path).out.splitlines()]
    covered = {(n, e["tap"]) for e in story.top for n in range(e["first"], e["last"] + 1)}
    assert set(rows) <= covered and max(e["last"] for e in story.top) == len(rows)
    starts = [(e["tap"], e["first"]) for e in story.top]
    assert starts == sorted(starts) and len(story.top) <= 22
    for episode in below(story.top):
        assert episode["text"] and episode["count"] >= 1
        assert all(episode["first"] <= child["first"] <= child["last"] <= episode["last"]
                   for child in episode["children"])


@pytest.mark.parametrize("path", sorted(p for p in SAMPLES.iterdir()
                                        if p.suffix in (".txt", ".pcapng", ".vcd")),
                         ids=lambda path: path.name)
def test_every_row_of_a_sample_belongs_to_an_episode(path):
    check_shape(Story(path, "-k", KEYS), path)
    assert "\n\n" not in "\n" + run("show", "-k", KEYS, "-e", "episode.kind", path).out


def test_a_boot_says_which_card_and_terminal(story):
    told = story(ready())
    assert told.kinds == ["boot", "network", "idle"] and told.outcome == "ok"
    assert told.says == "All went well: normal service on 001-01 at the end."
    assert [e["text"] for e in told.top] == [
        f'Boot in 0.3 s: ICCID {card.TEST_ICCID}, IMSI {card.TEST_IMSI}, "Test Net"; '
        "PIN1 disabled; toolkit with SMS-PP, menus, REFRESH, BIP; 5 files read, 1 absent",
        "Registered on 001-01 after 3 s without service, with 1 authentication",
        "Idle for 60 s: 3 polls, every 30 s"]


def test_a_loop_folds_though_its_rounds_differ(story):
    phone = ready()
    for turn in range(19):
        phone.refresh(imsi=f"00101000000000{turn % 4}").service(NO_SERVICE).polls(4 + turn % 3)
        if turn % 5 == 0:
            phone.trace.apdu(command("00a4040c", "a000000001")).apdu("80ca00ff00", "6a88")
            phone.trace.apdu(command("00a4040c", card.USIM_AID))
        phone.service(LIMITED if turn % 2 else NO_SERVICE).polls(1)
    told = story(phone)
    cycle = told.one("cycle")
    assert told.kinds == ["boot", "network", "idle", "cycle"]
    assert (cycle["count"], cycle["outcome"], told.outcome) == (19, "failed", "failed")
    assert cycle["text"].startswith("19 times, about every 3 min: REFRESH to another IMSI, then no "
                                    "normal service") and "4 IMSIs in turn" in cycle["text"]
    assert told.says == ("The card refreshed 19 times in 58 min, going round 4 IMSIs, and the "
                         "terminal never reported normal service again.")


def test_a_loop_is_one_line_whatever_each_round_meets(story):
    dice, phone = random.Random(1), Handset().boot()
    for turn in range(19):
        phone.refresh(imsi=f"00101000000000{dice.randrange(4)}")
        if turn not in (5, 11):
            phone.service(NO_SERVICE).polls(dice.randrange(8))
        if turn not in (5, 11) and dice.random() < 0.5:
            phone.authenticate().rejected(dice.choice([7, 11, 13, 15]))
        if turn % 3 == 1:
            bip.Channel(phone.polls(1).trace).open(result="2100")
    told = story(phone)
    assert told.kinds == ["boot", "cycle"] and told.top[1]["count"] == 19
    assert told.says.startswith("The card refreshed 19 times")


def test_what_happens_once_among_repeats_keeps_its_line(story):
    phone = Handset().boot().register().register()
    bip.Channel(phone.trace).open(port=80).close()
    phone.register().refresh().register().register().offer_menu().pick(1).display(b"Hello")
    bip.Channel(phone.polls(1).trace).open(port=80).close()
    told = story(phone.refresh())
    assert "cycle" not in told.kinds
    assert told.kinds.count("channel") == told.kinds.count("refresh") == 2


def test_service_ends_a_loop_and_makes_up_for_it(story):
    phone = ready()
    for turn in range(4):
        phone.refresh(imsi=f"00101000000000{turn}").service(NO_SERVICE).polls(4)
    told = story(phone.refresh(imsi=OTHER_IMSI).register())
    assert told.kinds[-2:] == ["cycle", "network"] and told.top[-1]["outcome"] == "ok"
    assert told.outcome == "ok" and "a later try made up for" in told.says


def test_a_refresh_says_what_differs_and_the_verdict_what_followed(story):
    phone = ready().refresh(imsi=OTHER_IMSI, iccid=OTHER_ICCID).service(NO_SERVICE)
    told = story(phone.rejected(15).rejected(15, "00f120").polls(1))
    assert (f"ICCID {OTHER_ICCID} (was {card.TEST_ICCID}), IMSI {OTHER_IMSI} "
            f"(was {card.TEST_IMSI})") in told.one("refresh")["text"]
    assert told.top[-1]["text"].startswith("Rejected twice by 001-01, 001-02 with cause 15")
    assert told.says.startswith(f"After the change to profile {OTHER_ICCID}, the network rejected "
                                "the terminal twice, the last time with cause 15")
    assert "the same IMSI" in story(ready().refresh()).one("refresh")["text"]


@pytest.mark.parametrize("polls, outcome", [(1, "open"), (3, "failed")])
def test_no_service_is_a_failure_only_once_it_lasts(story, polls, outcome):
    told = story(Handset().boot().service(NO_SERVICE).polls(polls))
    assert told.outcome == told.one("network")["outcome"] == outcome


def test_a_rejection_that_service_follows_is_no_failure(story):
    told = story(Handset().boot().rejected(11, "00f120").register())
    assert told.outcome == told.one("network")["outcome"] == "ok"
    assert "rejected once by 001-02 with cause 11" in told.one("network")["text"]


def test_failed_authentication_is_the_cause_of_no_service(story):
    told = story(Handset().boot().service(NO_SERVICE).authenticate(raw("9862")).polls(5))
    assert told.says.startswith("Authentication failed in row")


@pytest.mark.parametrize("answers, outcome, words", [
    (["63c2", "9000"], "ok", "PIN1 refused, PIN1 verified"),
    (["63c2"], "failed", "PIN1 is wrong, with 2 tries left"),
    (["63c2", "63c1", "63c0"], "failed", "PIN1 is blocked")])
def test_pins(story, answers, outcome, words):
    trace = Trace().atr().apdu(command("00a4040c", card.USIM_AID))
    for answer in answers:
        trace.apdu(command("00200001", b"4711\xff\xff\xff\xff"), answer, pause=4)
    told = story(trace)
    assert told.outcome == told.one("pin")["outcome"] == outcome
    assert words in told.one("pin")["text"] and "4711" not in json.dumps(told.top)


def test_a_toolkit_session_as_the_user_saw_it(story):
    phone = ready().offer_menu().polls(1).pick(2)
    phone.proactive("012304", "82", tlv(0x8D, "04", b"Code?"), tlv(0x91, "0408"))
    phone.answer("012304", "00", tlv(0x8D, "04", b"2580"))
    phone.proactive("012400", "82", tlv(0x8F, "07", b"5 EUR")).answer("012400", "00",
                                                                      tlv(0x90, "07"))
    assert story(phone.display(b"Done")).all("toolkit")[-1]["text"] == (
        'The user picks "Top up" in "Test menu"; the card asks "Code?"; the user answers; the card '
        'offers a list with 1 item; the user picks "5 EUR"; the card shows "Done"')


def test_files_say_who_wrote_them(story):
    phone = ready()
    phone.trace.apdu(command("00a4080c", "7fff6f46")).apdu(command("00d60000", card.ef_spn("A")))
    ota.Sender().send(phone.polls(2).trace, make_samples.rename_operator("B"), raw("049000"))
    told = story(phone)
    assert told.one("files")["text"] == "The terminal writes EF.SPN"
    assert told.one("ota")["text"] == "OTA to TAR B00000: writes EF.SPN; PoR OK"


def test_an_exchange_runs_from_its_parts_to_its_por():
    told = Story(SAMPLES / "applet.txt", "-k", KEYS)
    load, install, put = told.all("ota")[:3]
    assert (load["first"], load["last"], put["first"], put["last"]) == (7, 9, 13, 15)
    assert [e["text"] for e in told.all("management")] == [
        "Card management: loads a0000000090005ffffff",
        "Card management: installs a0000000090005ffffffff89c0000101",
        "Card management: puts key set 3"]
    assert 'sets up the menu "Test menu"' in install["text"]
    assert (told.outcome, told.verdict["cause_row"]) == ("failed", 16)


def test_a_missing_key_hides_the_outcome(story):
    trace = ota.Sender().send(ready().trace, make_samples.rename_operator("B"), raw("049000"))
    told = story(trace, keys=None)
    assert told.outcome == told.one("ota")["outcome"] == "open"
    assert "a missing key hides the outcome" in told.says and "EF.SPN" not in str(told.top)


def test_a_bare_refusal_fails_the_exchange_even_without_keys(story):
    packet = sms.download_packet(ota.Sender().command(make_samples.rename_operator("B")))
    told = story(ready().trace.envelope(packet, status=raw("6200")), keys=None)
    assert told.outcome == told.one("ota")["outcome"] == "failed" and "6200" in told.says


def test_a_trigger_holds_its_channel_and_that_its_lookup():
    trigger = Story(SAMPLES / "hour.pcapng", "-k", KEYS).one("ota")
    channel, = trigger["children"]
    assert channel["text"].startswith("TLS with ota.example:443: ")
    assert channel["text"].endswith("HTTP 200, 204; stores data; closed by the card, after it ends "
                                    "TLS")
    assert channel["children"][0]["text"] == "Name lookup of ota.example at 192.0.2.53: 192.0.2.1"


def test_channels_overlap_and_count_their_own_bytes(story):
    trace = ready().trace
    first = bip.Channel(trace, 1).open(port=1001)
    second = bip.Channel(trace, 2).open(bip.UDP, 1002)
    first.send(b"a" * 300), second.send(b"b" * 7), first.receive(b"c" * 1500)
    first.close()
    one, other = story(trace).all("channel")
    assert one["text"] == "TCP with 192.0.2.1:1001: 300 bytes out, 1.5 kB in; closed by the card"
    assert other["text"].startswith("UDP with 192.0.2.1:1002: 7 bytes out, 0 bytes in")
    assert (one["outcome"], other["outcome"]) == ("ok", "open") and other["first"] < one["last"]


@pytest.mark.parametrize("is_answered, outcome", [(False, "failed"), (True, "ok")])
def test_a_link_may_drop_once_the_server_has_answered(story, is_answered, outcome):
    channel = bip.Channel(ready().trace).open(port=80).send(bip.post())
    if is_answered:
        channel.receive(bip.NO_CONTENT)
    told = story(channel.event(10, 0x0005).close())
    assert told.outcome == told.one("channel")["outcome"] == outcome


def test_a_channel_that_opens_at_the_next_try(story):
    trace = bip.Channel(ready().trace).open(port=80, result="2100").trace
    assert story(trace).outcome == "failed"
    told = story(bip.Channel(trace).open(port=80).send(bip.post()).receive(bip.NO_CONTENT).close())
    assert [e["outcome"] for e in told.all("channel")] == ["failed", "ok"] and told.outcome == "ok"


def test_secure_channels():
    assert [e["text"].split(";")[0] for e in
            Story(SAMPLES / "scp.txt", "-k", KEYS).all("secure-channel")] == [
        "SCP02 with the issuer security domain (C-MAC, C-ENC): puts key set 48",
        "SCP03 with the issuer security domain (C-MAC, C-ENC, R-MAC, R-ENC): loads "
        "a0000000090005ffffff"]
    assert "reads EF.IMSI" in Story(SAMPLES / "transact-data.txt", "-k", KEYS).top[-1]["text"]
    assert "missing key" in Story(SAMPLES / "transact-data.txt").says


def es10(trace, request, response=b""):
    return trace.case_4(command("81e29100", request), response)


def long_tag(tag, *parts):
    return raw(tag[:2]) + tlv(int(tag[2:], 16), *parts)


@pytest.mark.parametrize("result, outcome", [("00", "ok"), ("02", "failed")])
def test_an_esim_download_and_a_switch(story, result, outcome):
    iccid = tlv(0x5A, card.ef_iccid(OTHER_ICCID))
    trace = ready().trace.apdu("0070000001", "019000").apdu(command("01a4040c", ISD_R))
    es10(trace, long_tag("bf38", tlv(0x30, tlv(0x83, b"rsp.example"))))
    es10(trace, long_tag("bf21", tlv(0x30, tlv(0x80, "01"))))
    es10(trace, tlv(0x88, long_tag("bf25", iccid, tlv(0x92, b"Lab")), bytes(8)))
    es10(trace, tlv(0x86, bytes(24)), long_tag("bf37", long_tag("bf27", tlv(0xA2, tlv(0xA0, tlv(
        0x4F, "a0000005591010ffffffff8900001000"))))))
    es10(trace, long_tag("bf31", tlv(0xA0, iccid), tlv(0x81, "00")),
         long_tag("bf31", tlv(0x80, result)))
    told = story(trace.apdu("0070800100"))
    download, switch = told.all("esim")
    assert download["text"] == ('eSIM download from rsp.example: profile "Lab" '
                                f"(ICCID {OTHER_ICCID}), installed")
    assert told.outcome == switch["outcome"] == outcome
    words = f"enables profile {OTHER_ICCID}" if outcome == "ok" else "not disabled"
    assert words in switch["text"]


def test_another_applications_session_has_its_logical_channel(story):
    phone = ready()
    first = len(story(phone).top)
    phone.trace.apdu("0070000001", "019000").apdu(command("01a4040c", "a000000001"))
    told = story(phone.trace.apdu("8110ff0000", "6d00").apdu("0070800100"))
    session = told.top[first]
    assert (session["kind"], session["last"] - session["first"]) == ("application", 3)


@pytest.mark.parametrize("trace, outcome, words", [
    (Trace().atr().atr().atr().text(), "open", "The trace shows no whole command"),
    (make_samples.boot().text() + "> 00b0000001\n", "ok", "the capture lacks parts of 1 row"),
    (Trace().atr().apdu(command("80100000", "ffff")).case_4(command("00a40404", card.USIM_AID), tlv(
        0x62, tlv(0x82, "7821"), tlv(0xC6, tlv(0x90, "80"), tlv(0x83, "01")))).apdu("80f2000c00")
     .text(), "open", "waits for PIN1")])
def test_all_went_well_needs_proof(save, trace, outcome, words):
    told = Story(save(trace))
    assert told.outcome == outcome and words in told.says and "went well" not in told.says


def test_a_gap_is_told_and_qualifies_the_verdict(save):
    told = Story(save(make_samples.boot().text() + "GAP 3 packets were lost\n> 80f2000c00\n< 9000"))
    assert "3 packets were lost" in told.one("gap")["text"] and "traffic is missing" in told.says


def test_a_refused_request_for_upkeep_is_a_side_issue(story):
    told = story(ready().proactive("010400", "82").answer("010400", "30"))
    assert told.outcome == "ok" and "a side issue" in told.says and "POLLING OFF" in told.says


def test_repeats_of_one_kind_fold_and_a_failure_stands_apart(story):
    phone, script = ready(), make_samples.rename_operator("B")
    for counter in 1, 2, 3, 4, 4:
        is_replay = len(story(phone).all("ota")) > 4
        ota.Sender().send(phone.polls(10).trace, script, raw("049000") * (not is_replay), counter,
                          por=2 * is_replay)
    good, bad = [e for e in story(phone).top if e["kind"] == "ota"]
    assert good["text"] == "4 times, about every 5 min: OTA to TAR B00000: writes EF.SPN; PoR OK"
    assert (good["count"], good["outcome"], bad["count"], bad["outcome"]) == (4, "ok", 1, "failed")


def busy_handset(seed, steps):
    dice, phone = random.Random(seed), Handset().boot().offer_menu()
    sender = replace(ota.Sender(), por=0)
    moves = [
        lambda n: phone.polls(dice.randrange(1, 4), 3), lambda n: phone.register(),
        lambda n: phone.rejected(dice.choice([11, 15])), lambda n: phone.authenticate(),
        lambda n: phone.refresh(imsi=f"0010100000000{dice.randrange(10, 13)}"),
        lambda n: phone.boot(), lambda n: phone.pick(1).display(b"%d" % n),
        lambda n: sender.send(phone.trace, command("00a4000c", "3f00"), None, n + 1),
        lambda n: bip.Channel(phone.polls(1, 1).trace, dice.randrange(1, 4)).open(port=n + 1),
        lambda n: bip.Channel(phone.polls(1, 1).trace, dice.randrange(1, 4)).send(b"x").close(),
        lambda n: phone.trace.apdu(command("00a4040c", "a000000001")).apdu("80ca00ff00"),
        lambda n: phone.trace.apdu(command("00200001", b"1234\xff\xff\xff\xff"),
                                   dice.choice([OK, raw("63c2")])),
        lambda n: phone.trace.events.pop(dice.randrange(len(phone.trace.events) - 1))]
    for step in range(steps):
        phone.polls(phone.trace.events[-1].kind != "apdu")
        dice.choice(moves)(step)
    return phone


@pytest.mark.parametrize("seed", range(6))
def test_any_story_fits_a_screen_and_says_what_it_left_out(save, seed):
    path = as_file(save, busy_handset(seed, 300))
    check_shape(Story(path, "-k", KEYS), path)
    lines = run("summary", "-k", KEYS, path).out.splitlines()
    assert len(lines) <= 24 and any("Left out for length: " in line for line in lines)
    assert len(run("summary", "-V", "-k", KEYS, path).out.splitlines()) > 200


def test_each_tap_has_its_own_story(save):
    one = captures.messages(ready().trace)
    other = captures.messages(Handset().boot().rejected(11).trace)
    path = save(captures.pcap(sorted(
        (time, captures.link(1, captures.ipv4(captures.udp(message, 40000 + tap))))
        for tap, messages in enumerate([one, other]) for time, message in messages)))
    told = Story(path)
    check_shape(told, path)
    assert [(e["tap"], e["kind"]) for e in told.top] == [
        (0, "boot"), (0, "network"), (0, "idle"), (1, "boot"), (1, "network")]
    assert told.says.startswith("On tap 1: ") and told.outcome == "failed"


def peak_and_story(start, repeated, times):
    """Feeds the release build through a pipe. Returns its peak memory in KiB, and its objects."""
    with subprocess.Popen([RELEASE, "summary", "--json", "-"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as program:
        program.stdin.write(start.encode())
        for _ in range(times):
            program.stdin.write(repeated.encode())
        program.stdin.flush()
        with open(f"/proc/{program.pid}/status") as status:
            peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
        return peak, [json.loads(line) for line in program.communicate()[0].splitlines()]


def test_a_long_loop_streams_and_keeps_its_count():
    phone = Handset().boot()
    start = phone.trace.text()
    for turn in 1, 2:
        phone.polls(1).refresh(imsi=f"00101000000000{turn}").rejected(11)
    peak, told = peak_and_story(start, phone.trace.text()[len(start):], 15000)
    assert peak < 32 * 1024 and len(told) <= 4
    assert [e["count"] for e in told if e.get("kind") == "cycle"] == [30000]
    assert any(e.get("left_out") for e in below(told[:-1]))


def test_a_long_muddle_streams_too():
    peak, told = peak_and_story("", busy_handset(1, 1000).trace.text(), 100)
    assert peak < 32 * 1024 and len(told) <= 23 and told[0]["first"] == 1


def test_a_cards_text_stays_text(save):
    path = as_file(save, ready().display(b"\x1b[2J<b>\n"))
    assert "\x1b" not in run("summary", "-V", path).out
    run("export", path, "-w", path.with_suffix(".html"))
    assert "<b>\n" not in path.with_suffix(".html").read_text()


def test_rows_are_filtered_by_the_kinds_that_they_lie_in():
    def rows(kind):
        return [int(n) for n in run("show", "-k", KEYS, "-e", "n", "-Y", f"episode.kind == {kind}",
                                    SAMPLES / "hour.pcapng").out.split()]
    told = Story(SAMPLES / "hour.pcapng", "-k", KEYS)
    for kind in "ota", "cycle":
        assert rows(kind) == list(range(told.one(kind)["first"], told.one(kind)["last"] + 1))
    assert len(rows("authentication")) == 13 and set(rows("channel")) < set(rows("ota"))


def test_the_card_shows_each_value_in_turn(save):
    phone = ready().refresh(imsi=OTHER_IMSI).polls(1).refresh(iccid=OTHER_ICCID)
    path = as_file(save, phone)

    def changes(*options):
        tree = json.loads(run("card", "--json", *options, path).out)["tree"]
        return {change["value"]: [value["value"] for value in change["children"]]
                for group in tree if group["field"] == "card.changes"
                for change in group["children"]}
    assert changes() == {"EF.ICCID": [card.TEST_ICCID, OTHER_ICCID],
                         "EF.IMSI": [card.TEST_IMSI, OTHER_IMSI, card.TEST_IMSI]}
    assert changes("--at", 40) == {"EF.IMSI": [card.TEST_IMSI, OTHER_IMSI]}


def test_a_page_opens_with_the_story_and_stays_small(save, tmp_path):
    trace = Handset().boot().trace
    trace.events *= 100_000 // len(trace.events)
    last = ota.Sender().send(trace, b"\0" * 5, b"", por=1)
    subprocess.run([RELEASE, "export", "-k", KEYS, as_file(save, last), "-w", tmp_path / "a.html"],
                   check=True)
    page = (tmp_path / "a.html").read_text()
    row = Story(as_file(save, last), "-k", KEYS).verdict["cause_row"]
    assert page.index("<h2>Story") == page.index("<h2>") and len(page) < 10_000_000
    assert f'<details id="row{row}">' in page and "are left out" in page
    ids = {part.split('"')[0] for part in page.split(' id="')}
    assert {part.split('"')[0] for part in page.split('href="#')[1:]} <= ids
