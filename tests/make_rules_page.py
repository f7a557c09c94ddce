"""Writes docs/rules.md from the rules on its input, and the map of the test specifications."""
import json
import sys
from fnmatch import fnmatch
from pathlib import Path

HEAD = """# Rules

`make samples` writes this page from `apduscope rules`.

An `error` is a certain violation or failure, a `warning` is doubt or damage, a `note` is advice.
The fault is the `sender`'s (the server or the network), the `terminal`'s or the `card`'s. Where it
`varies`, each finding lays it on whoever made the bytes in question. The table gives each rule at
its worst: a finding that is [not proved](#blame-needs-proof) is at most a warning, and its fault is
`unknown`.

| Rule | Severity | Fault | Means | Clause |
|---|---|---|---|---|
"""

ON_THE_CARD = """
## Blame needs proof

A party is blamed only if all that the finding rests on was seen in the trace, or declared by you,
as a key or [a card](card.md) is. Otherwise the sentence ends in what else may be true. A finding's
`evidence` is the earlier rows that it rests on, and `caused_by` the finding that explains it.

A rule speaks only where the trace has shown what it needs, so a clean trace does not prove that a
card conforms.

| Subject | It counts as proved | It does not |
|---|---|---|
| A counter | A PoR, or a read of what the packet wrote, shows that the card took it for this TAR | The packet got no answer, or went to another TAR |
| A missing PoR | The card took a packet with the same TAR, keys and SPI, this one verifies, and the terminal did its part; or a read shows that it ran | A card may stay silent on what it cannot authenticate. The finding says what differs from the last packet that it took |
| A wrong checksum that the card takes, or in its PoR | The loaded key has fitted before, or fits the PoR | The loaded key may not be the card's |
| A failed script | Another finding on the script says why, or the trace proves [a mistake in the command](refusals.md) | The status word alone |
| A file's contents | Nothing since the write gave the card a chance to change them | After a toolkit command, a packet or an unknown command, a read that differs is only `file.changed`. Files in other directories may be the same file |
| Access | The trace shows the reset, only PIN1 and PIN2 can have granted rights, and the rule is one plain condition, in the FCP or in a record of EF.ARR that was read | A right that was granted before another SELECT by name |
| A missing TERMINAL PROFILE | The trace has the reset line before the ATR, or a whole session without a toolkit command | An excerpt may leave the profile out |

What was learned about the card ends with lost traffic, a REFRESH, a change of profile, another ATR
or ICCID, a packet that cannot be read, and the status words 65xx, 6281 and 9240. A card that is
swapped for one with the same ATR can be blamed for the one before it, until its ICCID is read. What
still waits when the trace stops is nobody's fault. A packet that may have run, though no PoR says
so, ends what was known of PINs, applications and access conditions.
"""  # noqa: E501

INNER = "An applet's inner state"
PACKET = "ota.header-length ota.checksum-* ota.cipher-blocks ota.padding ota.counter-* ota.accepted"
RESPONSE = "ota.por-missing ota.por-status ota.por-echo ota.por-protection ota.por-unasked"
FILES = "script.failed script.went-on script.count script.read-not-last file.read-differs"

# The clause, the area, patterns for its rules, and what a passive trace cannot judge.
AREAS = {
    "TS 31.048": [
        ("5.1, 5.2.2, 5.2.5", "Command packets and their security",
         f"{PACKET} ota.other-cipher ota.not-run", "Whether an applet got the data"),
        ("5.2.1, 5.2.3", "The short message, and its parts", "sms.*", ""),
        ("5.1.2, 5.2.4, 5.2.6", "Response packets and their security", RESPONSE, ""),
        ("5.3", "Cell broadcast", "ota.broadcast-id sms.part-missing ota.accepted",
         "It has no PoR, so only a later read shows that a packet ran"),
        ("5.4, 5.5", "Remote file management",
         f"{FILES} file.selection ota.por-signal ota.por-no-warning", ""),
        ("5.6", "Remote applet management",
         "gp.life-cycle gp.block-number script.wrong-application",
         "Freed memory; whether a load file was on the card before"),
        ("5.7", "INSTALL, LOAD, DELETE, PUT KEY and SET STATUS",
         "gp.* ota.below-minimum ota.lax-management",
         f"{INNER}: its priority, timers and access domain; the memory that is free")],
    "TS 51.013": [
        ("6.3.6.1", "Input data", PACKET, f"{INNER}: its being triggered, and with what data"),
        ("6.3.6.2", "Output data", f"{RESPONSE} ota.por-signal cat.not-fetched cat.fetch-length",
         "")],
    "TS 103 481": [
        ("6.2", "Compact and expanded scripts", "script.*",
         "An action that another proactive session may have held back"),
        ("6.3", "Minimum security level and access domain", "ota.below-minimum ota.accepted",
         "The domain of an application, and its level unless INSTALL or `--card` gives it"),
        ("6.4", "Remote file management",
         f"{FILES} script.accepted file.structure file.seek file.increase file.invalidation pin.*",
         "The rights of the remote application"),
        ("6.5.1 to 6.5.4", "DELETE, SET STATUS, INSTALL and LOAD",
         "gp.install-parameters gp.accepted gp.life-cycle gp.block-number",
         f"{INNER}; which access domains the card supports; DAPs; the contactless interface"),
        ("6.5.5", "PUT KEY", "gp.key-* gp.accepted", ""),
        ("6.5.6 to 6.5.8", "GET STATUS, GET DATA and STORE DATA", "gp.life-cycle data.malformed",
         "Whether the values are the card's true ones; forbidden load files"),
        ("6.4.3, 6.5.9", "File and application management over HTTPS", "tls.* http.* dns.*", ""),
        ("6.6", "PUSH, BIP and CAT_TP", "push.* bip.* cat_tp.*", "Retransmission timers"),
        ("6.7", "Confidential application management", "scp.*", "")],
    "TS 103 484-2": [
        ("6.1", "Discovery", "sc.not-announced", ""),
        ("6.2", "Channel administration",
         "sc.request sc.answer sc.mac-mismatch sc.ended sc.accepted sc.refused sc.repeated-id "
         "apdu.wrong-status", "Whether nonces that do not repeat are random"),
        ("6.3", "Key agreement", "sc.mac-mismatch", "GBA and certificates, unless `ms` is loaded"),
        ("6.4", "Channel operation", "sc.block-order sc.checksum-mismatch sc.container-size "
         "sc.counter sc.resend sc.ended sc.accepted", "")],
    "TS 51.017": [
        ("6.1", "Physical characteristics", "", "All of it"),
        ("6.2.1 to 6.2.5, 6.2.7", "Voltages, currents, clock and timing", "", "All of it"),
        ("6.2.6", "ATR and PPS", "atr.* pps.*", ""),
        ("6.3.1 to 6.3.3", "Identifiers and structures", "sim.file-header file.structure",
         "Two files with one identifier"),
        ("6.3.4", "Selection", "file.selection file.out-of-reach", ""),
        ("6.3.5", "Reserved identifiers", "", "What a file is for"),
        ("6.4", "Access conditions", "file.access", "The ADM levels"),
        ("6.6.2.1 to 6.6.2.4", "SELECT, STATUS, READ and UPDATE BINARY",
         "file.selection file.structure file.read-differs", ""),
        ("6.6.2.5 to 6.6.2.8", "Records, SEEK and INCREASE",
         "file.record-pointer file.seek file.increase file.read-differs", ""),
        ("6.6.2.9 to 6.6.2.13", "The CHV commands", "pin.*",
         "A code's value before it is first taken"),
        ("6.6.2.14, 6.6.2.15", "INVALIDATE and REHABILITATE", "file.invalidation", ""),
        ("6.6.2.16", "RUN GSM ALGORITHM", "file.access file.selection auth.other-key",
         "Any algorithm but MILENAGE"),
        ("6.6.1, 6.6.2.17 to 6.6.4", "SLEEP, GET RESPONSE, codings and status words",
         "sim.get-response sim.status-word sim.file-header apdu.wrong-status", "Memory faults"),
        ("6.7", "Contents of the EFs", "sim.mandatory-file", "Files that are not selected"),
        ("6.8", "Fixed dialling", "sim.fixed-dialling", "")],
}


def names(patterns: str, rules: list[str]) -> str:
    found = []
    for pattern in patterns.split():
        fitting = [rule for rule in rules if fnmatch(rule, pattern)]
        assert fitting, f"no rule fits {pattern}"
        found += fitting
    return ", ".join(f"`{rule}`" for rule in found)


def page(listed: str) -> str:
    rules = [json.loads(line) for line in listed.splitlines()]
    text = HEAD + "".join(f"| `{it['rule']}` | {it['severity']} | {it['fault']} | {it['text']} | "
                          f"{it['clause'] or ''} |\n" for it in rules) + ON_THE_CARD
    for title, areas in AREAS.items():
        text += f"\n## {title}\n\n| Clause | Area | Rules | Not judged passively |\n"
        text += "|---|---|---|---|\n"
        for clause, area, patterns, unseen in areas:
            text += (f"| {clause} | {area} | {names(patterns, [it['rule'] for it in rules])} | "
                     f"{unseen} |\n")
    return text


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(sys.stdin.read()))
