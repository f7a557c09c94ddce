"""A trace for each test case of TS 103 484-2, from a card that passes and from one that fails."""
from itertools import chain, zip_longest

import pytest

from encoder import card
from encoder import secure_channel as sc
from encoder.card import OK, Trace, command, raw, tlv
from encoder.secure_channel import Connection, Master, opened, play, plus_one, powered

ERROR, WRONG_MAC, EXPIRED = raw("6985"), raw("9862"), raw("9863")


def echo(size):
    """The test command of 4.4.5."""
    return command("01ee0000", (raw("00112233445566778899") * 26)[:size])


@pytest.fixture
def judge(show):
    return lambda trace: show(trace, sc.KEY_FILE)


def all_verified(rows):
    return set(rows["sc.integrity"]) == {"verified"} and rows["finding"] == []


def test_6_1_1_1_the_atr(judge):
    assert judge(powered())["atr.secure_channel"] == [True]
    assert judge(Master().establish(Trace().atr()))["finding"] == ["sc.not-announced"]


@pytest.mark.parametrize("count", [0, 1, 4, 20], ids=["6.2.1.1", "6.2.1.2", "6.2.1.3", "6.2.1.4"])
def test_endpoints(judge, count):
    aids = [card.USIM_AID[:-1] + bytes([n]) for n in range(count)]
    rows = judge(sc.list_endpoints(powered(), *map(sc.endpoint, aids)))
    assert rows["sc.endpoint.aid"] == [aid.hex() for aid in aids] and rows["finding"] == []
    assert rows["sc.iccid"] == [card.TEST_ICCID] and rows["sc.endpoint.type"] == ["02"] * count
    assert f"{count} endpoint" in rows["summary"][-1]


def test_6_2_2_1_a_master_sa(judge):
    rows = judge(Master().establish(powered()))
    assert rows["sc.key_agreement"] == ["02", "82"] and rows["sc.msa_id"] == [Master().id.hex()]
    short = Master()
    short.id = short.id[:8]
    assert judge(short.establish(powered()))["finding"] == ["sc.answer"]


def start_a_master_sa(status):
    connection = Connection()
    connection.id = connection.master.id
    return connection.start(connection.master.establish(powered()), status=status)


def offer_what_is_not_listed(status):
    return Master(agreement=4).establish(sc.list_endpoints(powered(), sc.endpoint()), status=status)


def start_with_a_wrong_mac(status):
    connection = Connection()
    trace = connection.establish(connection.master.establish(powered()))
    return connection.start(trace, plus_one(connection.start_mac()), status=status)


def end_with_a_wrong_mac(of_master):
    def stimulus(status):
        connection = Connection()
        ending = (connection.master if of_master else connection).ending()
        return connection.master.end(opened(connection), plus_one(ending), status=status)
    return stimulus


ENDINGS = {
    "power": lambda trace, _: trace.reset().atr(sc.ATR).read("00700000", b"\x01"),
    "reset": lambda trace, _: trace.atr(sc.ATR).read("00700000", b"\x01"),
    "connection": lambda trace, it: it.master.end(trace, it.ending()),
    "master": lambda trace, it: it.master.end(trace),
}


def start_after(ending):
    def stimulus(status):
        connection = Connection()
        trace = connection.establish(connection.master.establish(powered()))
        return connection.start(ENDINGS[ending](trace, connection), status=status)
    return stimulus


def send_after(ending):
    def stimulus(status):
        connection = Connection()
        trace = ENDINGS[ending](opened(connection), connection)
        return trace.apdu(connection.sends(echo(3))[0][0], "9201" if status == OK else status)
    return stimulus


REFUSALS = {
    "6.2.2.2": (start_a_master_sa, ERROR, "sc.request"),
    "6.2.2.3": (offer_what_is_not_listed, raw("6400"), "sc.request"),
    "6.2.3.2a": (start_after("power"), ERROR, "sc.ended"),
    "6.2.3.2b": (send_after("power"), ERROR, "sc.ended"),
    "6.2.3.3a": (start_after("reset"), ERROR, "sc.ended"),
    "6.2.3.3b": (send_after("reset"), ERROR, "sc.ended"),
    "6.2.3.4a": (start_after("connection"), ERROR, "sc.ended"),
    "6.2.3.4b": (send_after("connection"), ERROR, "sc.ended"),
    "6.2.3.5a": (start_after("master"), ERROR, "sc.ended"),
    "6.2.3.5b": (send_after("master"), EXPIRED, "sc.ended"),
    "6.2.4.4": (start_with_a_wrong_mac, WRONG_MAC, "sc.mac-mismatch"),
    "6.2.5.7": (end_with_a_wrong_mac(True), WRONG_MAC, "sc.mac-mismatch"),
    "6.2.5.8": (end_with_a_wrong_mac(False), WRONG_MAC, "sc.mac-mismatch"),
}


@pytest.mark.parametrize("stimulus, status, rule", REFUSALS.values(), ids=REFUSALS)
def test_what_the_card_must_refuse(judge, stimulus, status, rule):
    assert judge(stimulus(status))["finding"] == [rule]
    assert judge(stimulus(OK))["finding"] == [rule, "sc.accepted"]


def test_6_2_2_4_four_master_sas(judge):
    connections = [Connection(Master(n), n, n) for n in range(4)]
    trace = powered()
    for each in connections:
        each.master.establish(trace)
    for each in connections:
        each.open(trace)
    for each in reversed(connections):
        each.transact(trace, echo(each.number + 1))
    rows = judge(trace)
    assert all_verified(rows) and rows["sc.command"] == [echo(n).hex() for n in (4, 3, 2, 1)]


def test_6_2_3_1_a_connection_sa(judge):
    connection = Connection()
    assert all_verified(judge(connection.establish(connection.master.establish(powered()))))
    connection.card_mac = plus_one(connection.card_mac)
    rows = judge(connection.establish(connection.master.establish(powered())))
    assert rows["finding"] == ["sc.mac-mismatch"] and "last bytes alone" in rows["message"][0]


def test_6_2_3_6_four_connection_sas(judge):
    master = Master()
    connections = [Connection(master, n, n % 2) for n in range(4)]
    trace = master.establish(powered())
    for each in connections:
        each.establish(trace)
    for pair in connections[:2], connections[2:]:
        for each in pair:
            each.transact(each.start(trace), echo(3))
        master.end(trace, *(each.ending() for each in pair))
    rows = judge(trace)
    assert all_verified(rows) and len(rows["sc.response"]) == 4


@pytest.mark.parametrize("algorithms, words", [
    ("0101", "3DES with 2 keys, CRC32"), ("0202", "3DES with 3 keys, retail MAC"),
    ("0404", "AES, CMAC")], ids=["6.2.4.1", "6.2.4.2", "6.2.4.3"])
def test_starts(judge, algorithms, words):
    rows = judge(opened(Connection(algorithms=algorithms, session=2)))
    assert all_verified(rows) and words in rows["summary"][-2] and rows["sc.session"] == [2]


@pytest.mark.parametrize("ended, words", [
    (0, "Master SA 202122.. verified"), (1, "Connection SA 404142.. verified"),
    (2, "suspending its Master SA")], ids=["6.2.5.1", "6.2.5.2", "6.2.5.3"])
def test_terminations(judge, ended, words):
    first = Connection()
    second = Connection(first.master, 1, 1)
    rows = judge(first.master.end(second.open(opened(first)),
                                  *[first.ending(), second.ending()][:ended]))
    assert all_verified(rows) and rows["summary"][-1].endswith(words)


@pytest.mark.parametrize("ends_master, count", [(True, 1), (False, 1), (False, 2)],
                         ids=["6.2.5.4", "6.2.5.5", "6.2.5.6"])
def test_a_new_sa_works_after_the_end_of_the_old(judge, ends_master, count):
    master = Master()
    old = [Connection(master, n, n) for n in range(count)]
    trace = master.establish(powered())
    for each in old:
        each.transact(each.open(trace), echo(3))
    master.end(trace, *[] if ends_master else [each.ending() for each in old])
    for each in old:
        trace.apdu(each.sends(echo(4))[0][0], EXPIRED)
    new = Connection(Master(1) if ends_master else master, 5)
    new.transact(new.open(new.master.establish(trace) if ends_master else trace), echo(5))
    rows = judge(trace)
    assert rows["finding"] == ["sc.ended"] * count and rows["sc.command"][-1] == echo(5).hex()
    assert set(rows["sc.integrity"]) == {"verified"}
    assert any("resuming" in summary for summary in rows["summary"]) != ends_master


@pytest.mark.parametrize("tag", [0x88, 0x8B], ids=["6.2.5.9", "6.2.5.10"])
def test_ending_an_unknown_sa_is_no_fault(judge, tag):
    connection = Connection()
    trace = connection.master.end(opened(connection), tlv(tag, bytes(range(1, 33))))
    rows = judge(connection.transact(trace, echo(3)))
    assert rows["finding"] == [] and rows["sc.integrity"][-3:] == ["no-key"] + ["verified"] * 2


@pytest.mark.parametrize("size, data, blocks", [
    (255, 207, (1, 1)), (127, 207, (2, 1)), (10, 207, (31, 5)), (160, 255, (2, 1))],
    ids=["6.4.1.1", "6.4.1.2", "6.4.1.3", "6.4.1.4"])
def test_containers(judge, show, size, data, blocks):
    connection = Connection(size=size)
    trace = connection.transact(opened(connection), echo(data))
    rows = judge(trace)
    assert all_verified(rows) and len(rows["sc.container"]) == sum(blocks)
    assert rows["sc.command"] == [echo(data).hex()] and rows["sc.response"] == ["9000"]
    assert rows["sc.counter"] == [1, 2] and len(rows["sc.blocks_left"]) == blocks[0]
    keyless = show(trace)
    assert keyless["sc.blob"] == rows["sc.blob"] and keyless["finding"] == ["sc.no-key"]


@pytest.mark.parametrize("block", [0, 1])
def test_6_4_2_1_the_card_asks_again(judge, block):
    connection = Connection(size=127)
    trace, sends = opened(connection), connection.sends(echo(207))
    sends.insert(block, (sends[block][0], connection.status(0x10)))
    rows = judge(play(trace, sends + connection.fetches()))
    assert all_verified(rows) and rows["sc.command"] == [echo(207).hex()]
    assert "9210" in rows["outcome"][block - 4]


@pytest.mark.parametrize("block", [0, 2, 4])
@pytest.mark.parametrize("was_damaged", [False, True])
def test_6_4_2_2_the_terminal_asks_again(judge, block, was_damaged):
    connection = Connection(size=10)
    trace = play(opened(connection), connection.sends(echo(3)))
    fetches = connection.fetches()
    sent, answer = fetches[block]
    first = answer[:-3] + bytes([answer[-3] ^ was_damaged]) + answer[-2:]
    fetches[block:block + 1] = [(sent, first), (connection.header(1) + sent[4:], answer)]
    rows = judge(play(trace, fetches))
    assert rows["sc.response"][-1] == "9000" and rows["sc.integrity"][-1] == "verified"
    assert rows["finding"] == ["sc.resend"] * was_damaged


@pytest.mark.parametrize("sizes", [(127, 255), (127, 255, 10, 60)])
def test_6_4_3_1_interleaved_sessions(judge, sizes):
    master = Master()
    connections = [Connection(master, n, n, size=size) for n, size in enumerate(sizes)]
    trace = master.establish(powered())
    for each in connections:
        each.open(trace)
    runs = [each.sends(echo(200 + each.number)) + each.fetches(bytes([each.number]) * 150 + OK)
            for each in connections]
    rows = judge(play(trace, list(filter(None, chain(*zip_longest(*runs))))))
    assert all_verified(rows)
    assert sorted(rows["sc.command"]) == [echo(200 + n).hex() for n in range(len(sizes))]
    assert len(set(rows["sc.response"])) == len(set(rows["sc.command_row"])) == len(sizes)


def test_6_4_4_1_the_master_sa_ends_in_a_transaction(judge):
    for refuses in True, False:
        connection = Connection()
        trace = connection.master.end(play(opened(connection), connection.sends(echo(3))))
        sent, answer = connection.fetches()[0]
        rows = judge(trace.apdu(sent, EXPIRED if refuses else answer))
        assert rows["finding"] == ["sc.ended"] + ["sc.accepted"] * (not refuses)


def test_6_4_4_2_an_abort(judge):
    for refuses in True, False:
        connection = Connection(size=127)
        trace = play(opened(connection), connection.sends(echo(207))[:1])
        sent, answer = connection.fetches()[0]
        trace.apdu(command(connection.header(2))).apdu(sent, ERROR if refuses else answer)
        rows = judge(connection.transact(trace, echo(3)))
        assert rows["sc.command"] == [echo(3).hex()] and rows["sc.counter"][-2:] == [3, 4]
        assert rows["finding"] == ["sc.accepted"] * (not refuses)


@pytest.mark.parametrize("session", [1, 0])
def test_6_4_4_3_a_new_connection_sa_in_a_transaction(judge, session):
    first = Connection(size=127)
    second = Connection(first.master, 1, session)
    trace = play(first.transact(opened(first), echo(3)), first.sends(echo(207))[:1])
    rows = judge(second.transact(second.open(trace), echo(4)))
    assert rows["sc.counter"] == [1, 2, 1, 2] and rows["sc.command"][-1] == echo(4).hex()
    assert rows["finding"] == ["sc.answer"] * (session == 0)
