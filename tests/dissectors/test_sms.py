"""Short messages, their parts, and broadcast pages (TS 23.040, TS 23.041)."""
import itertools

import pytest

from encoder import sms
from encoder.card import Trace, command, proactive, raw, swapped_digits, tlv

TIME = swapped_digits("26030112000000")
BODY = bytes(range(250))


def delivered(*user_data, trace=None, **options):
    trace = trace or Trace()
    for each in user_data:
        trace.envelope(sms.download(sms.deliver(each, **options)))
    return trace


def sent(tpdu, qualifier="00"):
    return Trace().fetch(proactive("0113" + qualifier, "83", tlv(0x8B, tpdu)))


@pytest.mark.parametrize("trace, kind, field, value", [
    (delivered(sms.pack_septets(b"Hello"), has_header=False, dcs=0, length=5),
     "SMS-DELIVER", "sms.text", "Hello"),
    (delivered("Жа".encode("utf-16-be"), has_header=False, dcs=8), "SMS-DELIVER", "sms.text", "Жа"),
    (delivered(raw("0605040b8423f0") + b"x"), "SMS-DELIVER", "sms.destination_port", 2948),
    (sent(sms.submit(b"Hi", False, 4), "01"), "SMS-SUBMIT", "sms.text", "Hi"),
    (sent(raw("1100") + sms.address() + raw("0004a70101")), "SMS-SUBMIT", "sms.valid_for", "a7"),
    (sent(raw("1900") + sms.address() + raw("0004") + TIME + raw("0101")),
     "SMS-SUBMIT", "sms.valid_until", "26-03-01 12:00:00 +00:00"),
    (sent(raw("0201000205") + sms.address() + b"\0"), "SMS-COMMAND", "sms.command_target", 5),
    (sent(raw("00d5077ff601aa")), "SMS-DELIVER-REPORT", "sms.failure", "d5"),
    (Trace().envelope(sms.download(raw("0100") + TIME)), "SMS-SUBMIT-REPORT", "sms.time",
     "26-03-01 12:00:00 +00:00"),
    (Trace().envelope(sms.download(raw("0609") + sms.address() + TIME * 2 + b"\x41")),
     "SMS-STATUS-REPORT", "sms.status", "41")])
def test_each_kind_of_tpdu(show, trace, kind, field, value):
    rows = show(trace)
    assert rows.texts("sms") == [kind] and rows[field] == [value] and rows["finding"] == []


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))) + [(0, 0, 1, 1, 2, 2)])
@pytest.mark.parametrize("wide", [False, True])
def test_parts_in_any_order(show, order, wide):
    parts, trace = sms.in_parts(BODY, "", wide=wide), Trace()
    for index in order:
        delivered(parts[index], trace=trace).apdu("80f2000c00")
    rows = show(trace)
    assert rows["sms.whole_data"] == [BODY.hex()] and rows["finding"] == []
    assert [order[row // 2] for row in rows["sms.part_row"]] == [0, 1, 2]


def test_packed_text_is_joined(show):
    trace = Trace()
    for number, text in [(1, b"Hello, "), (2, b"world")]:
        delivered(raw(f"05000307020{number}") + sms.pack_septets(text, 1), trace=trace, dcs=0,
                  length=7 + len(text))
    assert show(trace)["sms.whole_text"] == ["Hello, world"]


def test_messages_may_interleave_and_a_reference_may_come_again(show):
    one, other = sms.in_parts(BODY, ""), sms.in_parts(BODY[::-1], "", reference=8)
    again = sms.in_parts(BODY[:130] + bytes(120), "")
    rows = show(delivered(*itertools.chain(*zip(one, other)), *again, *again))
    assert rows["sms.whole_data"] == [BODY.hex(),
                                      BODY[::-1].hex()] + [BODY[:130].hex() + "00" * 120] * 2
    assert rows["finding"] == []


@pytest.mark.parametrize("ending, title", [
    (lambda trace: trace, "END"), (Trace.reset, "RESET"),
    (lambda trace: delivered(*sms.in_parts(BODY[::-1], ""), trace=trace), "ENVELOPE")])
def test_a_missing_part(show, ending, title):
    rows = show(ending(delivered(sms.in_parts(BODY, "")[0])))
    assert rows["finding"] == rows.row(1)["finding"] == ["sms.part-missing"]
    assert "row 1 never got parts 2 and 3 of 3" in rows["message"][0]
    assert rows["summary"][1].startswith(title)


def test_a_part_that_met_a_busy_card_does_not_count(show):
    first, second = sms.in_parts(BODY, "", 125)
    trace = delivered(first).envelope(sms.download(sms.deliver(second)), status=raw("9300"))
    assert show(trace)["finding"] == ["sms.part-missing"]


def test_the_limit_on_open_messages(show):
    rows = show(delivered(*[sms.in_parts(BODY, "", reference=n)[0] for n in range(17)]))
    assert rows.row(16)["finding"] == ["data.limit", "sms.part-missing"]
    assert rows["finding"].count("sms.part-missing") == 17


def test_a_part_number_out_of_range(show):
    assert show(delivered(raw("050003070203aa")))["finding"] == ["sms.bad-part"]


def test_a_stored_message(show):
    record = sms.record(sms.deliver(sms.pack_septets(b"Hello"), False, 0, 0, 5), status=1)
    trace = Trace().apdu(command("00a4080c", "7f106f3c")).read("00b20104", record)
    assert show(trace)["summary"][1] == 'READ RECORD EF.SMS #1 read +15550100 "Hello"'


def test_a_broadcast_text(show):
    page, = sms.broadcast(sms.pack_septets(b"News".ljust(93, b"\r")), 0x1001, 0x01)
    assert show(Trace().envelope(page))["summary"] == ['ENVELOPE Cell broadcast 1001 "News"']
