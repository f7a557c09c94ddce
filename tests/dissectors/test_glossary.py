"""The standards' names in the tree."""
import json
import re

import pytest

from encoder import card, ota
from encoder.card import Trace, command
from encoder.sim import Sim
from program import ROOT, run

GLOSSARIES = "".join(it.read_text() for it in (ROOT / "dissectors/glossary").glob("*.c"))


def answered(result):
    return Trace().respond("014001", result)


@pytest.mark.parametrize("trace, field, short, standard", [
    (answered("00"), "cat.result", "done", "Command performed successfully"),
    (answered("3a02"), "cat.result_object", "data channel error: the channel is closed",
     "Bearer Independent Protocol permanent error: Channel closed"),
    (answered("21aa"), "cat.result_cause", "congestion", "Switching equipment congestion"),
    (answered("352a"), "cat.result_cause", "congestion", "Congestion"),
    (Trace().fetch(card.proactive("010100", "82")), "cat.qualifier",
     "initialise, all files changed", "NAA Initialization and Full File Change Notification"),
    (Trace().respond("012181"), "cat.qualifier", "high priority, cleared by the user",
     "high priority, wait for user to clear message"),
    (Trace().apdu(command("00200001", "31" * 8), "63c2"), "apdu.sw", "wrong PIN, tries left: 2",
     "Verification failed, 2 retries remaining"),
    (Trace().apdu("00b0000001", "6b00"), "apdu.sw", "wrong P1 or P2", "Wrong parameter(s) P1-P2"),
    (Sim().apdu("a0b0000001", "6b00"), "apdu.sw", "wrong P1 or P2", "Incorrect parameter P1 or P2"),
    (ota.Sender(cipher=None, checksum=None).send(Trace(), b"", b"", por=2), "por.status",
     "counter low", "CNTR low"),
    (Trace().apdu(command("00a4080c", "7fff6f38")).read("00b00000", b"\2"), "ef.service", "FDN",
     "Fixed Dialling Numbers (FDN)")])
def test_the_tree_has_the_standards_name_and_filters_take_both(show, save, trace, field, short,
                                                               standard):
    node = show(trace).nodes(field)[-1]
    assert (node["text"], node["short"]) == (standard, short)
    assert standard in run("show", "-V", save(trace)).out
    for name in short, standard:
        assert len(show(trace, None, "-Y", f'{field} contains "{name}"')) == 1
    if field != "cat.result_object":
        assert len(show(trace, None, "-Y", f'{field} == "{standard.upper()}"')) == 1


def test_every_glossary_is_for_fields_that_exist():
    known = {it["name"] for it in map(json.loads, run("fields", "--json").out.splitlines())}
    assert set(" ".join(re.findall(r'GLOSSARY\(\w+,\s+"([^"]*)"', GLOSSARIES)).split()) <= known


def test_every_short_name_is_one_that_a_dissector_gives():
    sources = "".join(it.read_text() for it in (ROOT / "dissectors").rglob("*.[ch]")
                      if it.parent.name != "glossary").replace("%u", "#")
    short = re.findall(r'(?:WORDS\(|\{\w+, )("[^"]*")', GLOSSARIES)
    assert len(short) > 500 and [it for it in short if it not in sources] == []
