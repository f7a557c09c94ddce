"""Profile downloads, SCP11, SCP03t and the SUCI."""
from encoder import aka, esim, ota, profile, remote, scp
from encoder.card import Trace
from encoder.curves import Pair
from encoder.esim import Download, sequences_of

from . import case, innocent

GOOD = Download()
SEQUENCES = sequences_of(GOOD.bound())
STRANGER = Pair("stranger")
BY_SMS = ota.Sender(tar="000000")


def begun():
    return GOOD.begin(Trace().atr())


def loaded(sequences, error=0):
    return GOOD.load(GOOD.prepared(), sequences, GOOD.result(error))


@case("euicc.issuer", "unknown", "")
def a_server_under_another_root(bad):
    server = GOOD.server.but(issuer="Other root") if bad else GOOD.server
    return Download(server=server).authenticate(begun(), 7 * bad)


@case("euicc.challenge", "unknown", "")
def an_old_challenge(bad):
    return GOOD.authenticate(begun(), 6 * bad, bytes(16) if bad else esim.CHALLENGE)


@case("euicc.signature", "sender", "")
def a_server_that_signs_with_another_key(bad):
    return GOOD.authenticate(begun(), 2 * bad, signer=STRANGER if bad else None)


@innocent("euicc.signature", "sender", "")
def a_wrong_signature_that_the_euicc_takes():
    return GOOD.authenticate(begun(), signer=STRANGER)


@case("euicc.certificate", "sender", "")
def a_certificate_for_tls(bad):
    return Download(server=GOOD.server.but(role=3 if bad else 7)).authenticate(begun(), 5 * bad)


@case("euicc.certificate", "sender", "")
def a_binding_certificate_of_another_owner(bad):
    binder = GOOD.binder.but(owner="883704") if bad else GOOD.binder
    return Download(binder=binder).prepare(GOOD.authenticate(begun()), 1 * bad)


@case("x509.signature", "unknown", "")
def a_certificate_that_its_issuer_did_not_sign(bad):
    return Download(euicc=GOOD.euicc.but(signer="stranger" * bad)).authenticate(begun())


@case("euicc.transaction", "unknown", "")
def the_answer_of_another_session(bad):
    return GOOD.prepare(GOOD.authenticate(begun()), 5 * bad, bytes(16) if bad else esim.TRANSACTION)


@case("euicc.segment-cut", "terminal", "")
def a_list_that_goes_with_its_first_segment(bad):
    return loaded([*SEQUENCES[:2], SEQUENCES[2] + SEQUENCES[3]], 7) if bad else GOOD.whole()


@innocent("euicc.segment-cut", "terminal", "")
def a_log_that_shortens_a_segment():
    return loaded([*SEQUENCES[:6], SEQUENCES[6][:100], *SEQUENCES[7:]])


@case("euicc.segment-order", "unknown", "")
def a_part_that_is_left_out(bad):
    return (loaded([*SEQUENCES[:2], SEQUENCES[4]], 7) if bad
            else Download(replaces_keys=False).whole())


@case("euicc.segment-size", "sender", "")
def segments_that_are_too_long(bad):
    return Download(size=1007 + bad).whole()


@case("euicc.iccid-mismatch", "sender", esim.KEYS)
def a_header_with_another_iccid(bad):
    download = Download(profile.package(profile.ICCID[:-1] + "0" if bad else profile.ICCID))
    return download.load(download.prepared(), result=download.result(13 * bad))


@case("esim.mac-mismatch", "unknown", esim.KEYS)
def an_altered_segment(bad):
    last = SEQUENCES[-1]
    return loaded([*SEQUENCES[:-1], last[:20] + bytes([last[20] ^ bad]) + last[21:]], 8 * bad)


@case("esim.other-keys", "unknown", lambda bad: esim.KEYS + f"eid = {'89' * 16}\n" * bad)
def a_key_file_with_another_eid(bad):
    return GOOD.load(GOOD.prepare(begun())) if bad else GOOD.whole()


@case("scp03t.cryptogram", "unknown",
      lambda bad: BY_SMS.keys.section() + scp.Keys.made_up(first=0x10 + bad).section())
def an_isd_p_with_other_keys(bad):
    commands, answers, _ = esim.scp03t(scp.Session(3), b"")
    return BY_SMS.send(Trace().atr(), remote.script(*commands), remote.script(*answers, tag=0xAB))


@case("scp.receipt", "unknown",
      lambda bad: scp.Agreement().section(STRANGER if bad else scp.Agreement.HOST))
def another_static_key(bad):
    trace = scp.Agreement().show_certificates(Trace().atr())
    scp.Agreement().open(trace)
    return trace


@case("suci.mac-mismatch", "unknown",
      lambda bad: f"[suci]\nprivate_key = {(STRANGER if bad else aka.HOME).private.hex()}\n")
def another_key_of_the_home_network(bad):
    return aka.get_identity(Trace().atr(), "123456789", 2)


@innocent("auth.wrong-answer", keys=f"[usim]\nk = {profile.K[:15].hex()}00\n")
def a_test_key_that_is_mistyped_at_its_end():
    return aka.by_xor(profile.K).run(Trace())


@innocent("auth.replay", keys=f"[usim]\nk = {profile.K.hex()}\n")
def a_test_usim_takes_one_challenge_twice():
    return aka.by_xor(profile.K).run(aka.by_xor(profile.K).run(Trace()))
