"""A profile from the server to its use, and the other functions of an eUICC."""
import base64

import pytest

from encoder import aka, captures, card, esim, ota, profile, remote, scp
from encoder.card import OK, Trace, command, raw, tlv
from encoder.esim import Download, sequences_of, store
from program import parse_rows, run

GOOD = Download()
SEQUENCES = sequences_of(GOOD.bound())
FIRST = esim.session_keys()
SESSION_KEYS = (f"[esim]\nenc = {FIRST.enc.hex()}\nmac = {FIRST.mac.hex()}\n"
                f"mcv = {FIRST.chain.hex()}")
SECRET = f"[esim]\nshared_secret = {esim.SERVER_KEY.agree(esim.CARD_KEY).hex()}\n"
SENDER = ota.Sender(profile.OTA_KEYS, "aes-cbc", "aes-cmac", profile.FILES_TAR)
ICCID = tlv(0x5A, card.ef_iccid(profile.ICCID))


def findings(rows):
    return [it for row in rows for it in row["findings"]]


def test_a_download_without_keys(show):
    rows = show(GOOD.whole())
    assert rows["euicc.integrity"] == ["verified"] * 6 and not rows["finding"]
    assert rows["x509.integrity"] == ["no-key", "verified", "no-key", "no-key"]
    assert rows["x509.subject"][1] == f"CN=Lab eUICC, serialNumber={esim.EID}"
    assert rows["x509.not_after"] == ["2049-12-31 23:59:59"] * 4
    assert set(rows["esim.integrity"]) == {"no-key"} and "tlv" not in rows.fields()


@pytest.mark.parametrize("keys", [
    esim.KEYS, SESSION_KEYS, SECRET, f"[esim]\none_time_key = 00{esim.CARD_KEY.private.hex()}"])
@pytest.mark.parametrize("download",
                         [GOOD, Download(replaces_keys=False, size=31, icon=bytes(1024))],
                         ids=["usual", "small"])
def test_each_kind_of_key_opens_it(show, keys, download):
    rows = show(download.whole(), keys, "--show-keys")
    assert set(rows["esim.integrity"]) == {"verified"} and not rows["finding"]
    assert "".join(rows["esim.plain"]).endswith(download.package.hex())
    assert len(rows.nodes("saip.element")) == 12 and rows["euicc.name"] == ["Lab profile"]
    assert "tlv" not in rows.fields()


def test_the_files_are_read_by_their_decoders(show):
    rows = show(GOOD.whole(), esim.KEYS)
    assert rows["saip.file"] == ["MF", "EF.ICCID", "ADF.USIM", "EF.IMSI", "EF.SPN", "EF.MSISDN",
                                 "EF.EHPLMN", "EF.CPHS_ONS", "EF AF20"]
    assert rows["ef.imsi"] == [profile.IMSI] and rows["ef.spn"] == ["Lab Net"]
    assert rows["saip.record"] == [2] and rows["ef.number"] == ["+15550100"]
    assert rows["ef.plmn"] == ["001-01"] and rows["ef.cphs.name"] == ["Lab"]


@pytest.mark.parametrize("words", [("show", "--json"), ("show", "-V"), ("card", "--json"),
                                   ("summary", "-V"), ("export",)])
def test_its_secrets_stay_hidden(save, tmp_path, words):
    page = tmp_path / "page.html"
    words = ("export", "-w", page) if words[0] == "export" else words
    out = run(*words, "-k", save(esim.KEYS), save(GOOD.whole())).out
    out = (page.read_text() if page.exists() else out).replace(" ", "").lower()
    assert "lab" in out
    assert not [it for it in [*profile.SECRETS, esim.profile_keys().enc] if it.hex() in out]


@pytest.mark.parametrize("keys", [esim.KEYS, ""])
def test_a_redacted_download_cannot_be_opened_and_blames_nobody(save, show, tmp_path, keys):
    path = tmp_path / "shared.txt"
    run("export", "--redact", *(["-k", save(keys)] if keys else []), "-w", path, save(GOOD.whole()))
    text = path.read_text().replace(" ", "").lower()
    for private in (esim.EID.encode(), card.ef_iccid(profile.ICCID), b"LAB-MATCH-1",
                    GOOD.euicc.pair.point[:16], SEQUENCES[-1][20:36]):
        assert private.hex() not in text
    assert "verified" not in show(path.read_text(), SESSION_KEYS)["esim.integrity"]
    assert not show(path.read_text())["finding"]


def use(trace):
    trace.atr().apdu(command("00a4040c", card.USIM_AID))
    aka.milenage(profile.K, profile.OPC).run(trace)
    return SENDER.send(trace,
                       remote.script(remote.steps(command("00a4000c", "6f07"), "00b0000009")),
                       remote.response(2, card.ef_imsi(profile.IMSI) + OK))


def read_iccid(trace, digits):
    return trace.atr().apdu(command("00a4080c", "2fe2")).read("00b00000", card.ef_iccid(digits))


def by_package(trace):
    body = tlv(0x30, tlv(0x80, b"eim"), "810105", tlv(0xA0, tlv(0xA3, ICCID)))
    result = tlv(0xA0, tlv(0x30, tlv(0x80, b"eim"), "810105 830101", tlv(0x30, "830100")))
    return store(trace, tlv(0xBF51, body), tlv(0xBF51, result))


@pytest.mark.parametrize("switch", [
    esim.enable, lambda it: esim.enable(it, tlv(0x4F, esim.ISD_P)), by_package,
    lambda it: store(it, tlv(0xBF5A, "800100"), tlv(0xBF5A, "800100")),
    lambda it: read_iccid(it, profile.ICCID),
    lambda it: read_iccid(esim.enable(it), profile.ICCID)])
def test_an_enabled_profile_lends_its_keys_and_tars(show, switch):
    rows = show(use(switch(GOOD.whole(read_iccid(Trace(), card.TEST_ICCID)))), esim.KEYS)
    assert rows["auth.integrity"] == ["verified"] * 4 and rows["ota.integrity"] == ["verified"]
    assert rows.row(-1)["ef.imsi"] == [profile.IMSI] and not rows["finding"]


@pytest.mark.parametrize("switch", [
    lambda it: it, lambda it: read_iccid(esim.enable(it), card.TEST_ICCID),
    lambda it: store(esim.enable(it), tlv(0xBF32, tlv(0xA0, ICCID)), tlv(0xBF32, "800100"))])
def test_any_other_does_not(show, switch):
    rows = show(use(switch(GOOD.whole())), esim.KEYS)
    assert not rows["auth.integrity"] and rows["ota.integrity"] == ["no-key"]


@pytest.mark.parametrize("element, vector", [
    (profile.authentication(3), aka.by_xor(profile.K)),
    (profile.authentication(2, bytes(range(32))), aka.tuak(profile.K, bytes(range(32)))),
    (profile.authentication(more=tlv(0x84, "0102030405")),
     aka.milenage(profile.K, profile.OPC, (1, 2, 3, 4, 5)))])
def test_its_algorithm_is_learned(show, element, vector):
    trace = esim.enable(Download(profile.package(aka=element)).whole()).atr()
    assert show(vector.run(trace), esim.KEYS)["auth.integrity"] == ["verified"] * 4


def test_the_story_and_the_card(save):
    arguments = "-k", save(esim.KEYS), save(esim.enable(GOOD.whole()))
    assert f'"Lab profile" (ICCID {profile.ICCID}), installed' in " ".join(
        run("summary", *arguments).out.split())
    view = parse_rows(run("card", "--json", *arguments))
    assert view["card.eid"] == [esim.EID] and view["card.profile.enabled"] == [True]
    assert view["card.profile.tar"] == ["b20100", profile.FILES_TAR, profile.APPLET_TAR]


@pytest.mark.parametrize("keys, words", [(esim.KEYS, "element 7 (AKA parameters: MILENAGE, in row"),
                                         (None, "at profile element 7 (SGP")])
def test_a_failure_names_its_element(show, keys, words):
    rows = show(GOOD.load(GOOD.prepared(), result=GOOD.result(12, status="80010a 810107")), keys)
    (failure,) = findings(rows)
    assert "feature not supported" in failure["text"] and words in failure["text"]
    assert failure["fault"] == "unknown"


def test_a_wrong_cut_explains_a_later_failure(show):
    sequences = [*SEQUENCES[:5], SEQUENCES[5] + SEQUENCES[6], SEQUENCES[7]]
    cut, failure = findings(show(GOOD.load(GOOD.prepared(), sequences, GOOD.result(7))))
    assert (cut["rule"], failure["fault"]) == ("euicc.segment-cut", "terminal")


def test_a_package_in_one_sequence_is_still_opened(show):
    rows = show(GOOD.load(GOOD.prepared(), [GOOD.bound()]), esim.KEYS)
    assert rows["finding"] == ["euicc.segment-cut"] and rows["ef.imsi"] == [profile.IMSI]


def test_after_a_gap_nothing_is_judged(show):
    before = GOOD.prepared()
    for sequence in SEQUENCES[:6]:
        store(before, sequence)
    rows = show(before.text() + "GAP lost\n" + GOOD.load(Trace(), SEQUENCES[7:]).text(), esim.KEYS)
    assert rows["esim.integrity"][-1] == "no-key" and not rows.nodes("saip.element")
    assert not [it for it in rows["finding"] if it.startswith(("esim", "euicc"))]


@pytest.mark.parametrize("error, fault", [(1, "sender"), (0, "unknown")])
def test_an_expired_certificate(show, error, fault):
    download = Download(server=GOOD.server.but(until="210101000000Z"))
    trace = download.authenticate(download.begin(Trace().atr()), error)
    rows = show(captures.pcapng(captures.packets(trace)))
    assert "expired on 2021-01-01 00:00:00" in "".join(rows["message"])
    assert {it["fault"] for it in findings(rows)} == {fault}


@pytest.mark.parametrize("form", [bytes, lambda it: it.hex().encode(), base64.b64encode])
def test_a_bound_package_is_decoded_from_a_file(save, form):
    rows = parse_rows(run("decode", "--json", "-k", save(SECRET + f"eid = {esim.EID}"),
                          save(form(GOOD.bound()))))
    assert rows["decode.reading"] == ["bound-profile"] and rows["ef.imsi"] == [profile.IMSI]
    assert not rows["finding"]


def test_a_profile_is_decoded(save):
    rows = parse_rows(run("decode", "--json", save(profile.package(code_size=60000))))
    assert rows["summary"][0].endswith(f"ICCID {profile.ICCID}, 12 elements")
    rows = parse_rows(run("decode", "--json", profile.package()[:-20].hex()))
    assert rows["finding"] == ["data.malformed"]


def test_a_pasted_answer_is_not_taken_for_its_request(save):
    answer = tlv(0xBF38, tlv(0xA0, tlv(0x30, tlv(0x80, "01"), tlv(0x83, b"smdp.example")),
                             tlv(0x5F37, bytes(64))))
    assert parse_rows(run("decode", "--json", answer.hex()))["decode.reading"] == ["es10-response"]
    assert "neither hex" in run("decode", save("no profile"), status=2).err


def sgp02(last_answer=None):
    sender = ota.Sender(tar="000010")
    commands, answers, keys = esim.scp03t(scp.Session(3), profile.package(code_size=20))
    answers[-1] = last_answer(keys) if last_answer else answers[-1]
    trace = Trace().atr()
    for number, at in enumerate(range(0, len(commands), 3), 1):
        sender.send(trace, remote.script(*commands[at:at + 3]),
                    remote.script(*answers[at:at + 3], tag=0xAB), number)
    return trace, sender.keys.section() + scp.Keys.made_up().section()


def test_scp03t_carries_a_profile(show):
    trace, keys = sgp02()
    rows = show(use(read_iccid(trace, profile.ICCID)), keys)
    assert set(rows["esim.integrity"] + rows["scp.integrity"]) == {"verified"}
    assert rows["auth.integrity"] == ["verified"] * 4 and not rows["finding"]


def aborted(keys):
    covered = tlv(0x86, keys.cipher(raw("300ca008300680010481010a8100"), 0x80), bytes(8))[:-8]
    return covered + scp.cmac(scp.Session(3).rmac, keys.chain + covered)[:8]


@pytest.mark.parametrize("answer, words", [
    (lambda keys: raw("9f460102"), "security error"),
    (aborted, "not enough memory, at profile element 10 (application")])
def test_scp03t_fails(show, answer, words):
    rows = show(*sgp02(answer))
    assert rows["finding"] == ["euicc.failed"] and words in rows["message"][0]


def package(*operations, tag=0xA0):
    return tlv(0xBF51, tlv(0x30, tlv(0x80, b"eim"), tlv(0x5A, esim.EID), "810105",
                           tlv(tag, *operations)), tlv(0x5F37, bytes(64)))


def results(*each):
    return tlv(0xBF51, tlv(0xA0, tlv(0x30, tlv(0x80, b"eim"), "810105 830101", tlv(0x30, *each))))


EIM = tlv(0x80, b"eim") + tlv(0x81, b"eim.example") + raw("820102 830100 87020780")


@pytest.mark.parametrize("request_, response, words, outcome", [
    (package(tlv(0xA3, ICCID, "0500")), results("830100"),
     f"LoadEuiccPackage enable {profile.ICCID}, with rollback: ok", "9000"),
    (package(tlv(0xA5, ICCID)), results("850102"), f"delete {profile.ICCID}",
     "profile not disabled"),
    (package(tlv(0xA9, tlv(0x80, b"old")), tag=0xA1), results("890102"),
     'delete eIM "old": ok, and no eIM is left', "9000"),
    (package(tlv(0xA9)), tlv(0xBF51, tlv(0xA1, tlv(0x30, "8003656969 810105 020104"))),
     "unset the fallback", "the counter was used before"),
    (package(tlv(0xA6)), tlv(0xBF51, tlv(0xA2, "8003656969")), "get the RAT",
     "unknown eIM, or a wrong signature"),
    (tlv(0xBF57, tlv(0xA0, tlv(0x30, EIM))), tlv(0xBF57, tlv(0xA0, "0500")),
     'AddInitialEim "eim", eim.example: ok', "9000"),
    (tlv(0xBF58, "8001ff"), tlv(0xBF58, "020101"), "ProfileRollback with REFRESH",
     "rollback not allowed"),
    (tlv(0xBF5D, "800100"), tlv(0xBF5D, "800106"), "ExecuteFallbackMechanism",
     "no fallback is set"),
    (tlv(0xBF44, tlv(0x30, "800101", tlv(0xA1, tlv(0x30, tlv(0xA2, ICCID))))),
     tlv(0xBF44, tlv(0xA0, tlv(0x30, "800101", tlv(0xA2, tlv(0xA0, tlv(0x30, "bf3203800103")))))),
     f"LoadRpmPackage disable {profile.ICCID}", "disallowed by policy"),
    (tlv(0xBF31, tlv(0xA0, ICCID), "810100 820101"), tlv(0xBF31, "80010a"), profile.ICCID,
     "no eSIM port is free"),
])
def test_the_functions_of_sgp32_and_version_3(show, request_, response, words, outcome):
    rows = show(store(esim.select_isd_r(Trace()), request_, response))
    assert rows["summary"][-1].endswith(words) and rows["outcome"][-1] == outcome
    assert rows["finding"] == ["euicc.failed"] * (outcome != "9000") and "tlv" not in rows.fields()


def test_the_ecasd(show):
    key = tlv(0x7F49, tlv(0xB0, esim.CARD_KEY.point), "f00100")
    certificate = tlv(0x7F21, "930101 420102", tlv(0x5F20, esim.EID), "5f240420491231", key)
    trace = Trace().apdu(command("00a4040c", esim.ISD_R[:-2] + b"\x02\x00"))
    trace.read("80ca005a", tlv(0x5A, esim.EID))
    rows = show(trace.case_4(command("80cabf30", "5c027f21"), tlv(0xBF30, certificate)))
    assert rows["euicc.eid"] == [esim.EID] and "tlv" not in rows.fields()
    assert rows["gp.certificate.not_after"] == ["2049-12-31"]
