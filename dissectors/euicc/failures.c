/* What it means when an eUICC refuses. Its code alone blames nobody. */
#include "dissectors/euicc/download.h"
#include "dissectors/euicc/rsp_session.h"

SHARED_RULE(RULE_EUICC_FAILED, "euicc.failed", SEVERITY_ERROR, BLAME_NOBODY, "SGP.22, 5.7",
            "An ES10 function returned an error");

#define NO_SESSION "a reset or another GetEuiccChallenge ends a session, so it must begin again"
#define BUSY "a proactive session was open; the terminal must end it, and try again"

static const struct {
    uint32_t tag;
    uint8_t code;
    const char *advice;
} ADVICE[] = {
    {ES10_AUTHENTICATE, 1,
     "the server's certificate is not signed by an issuer that the eUICC trusts, or is not for "
     "authentication"},
    {ES10_AUTHENTICATE, 3, "the eUICC lacks the curve of the server's key"},
    {ES10_AUTHENTICATE, 4, NO_SESSION},
    {ES10_AUTHENTICATE, 5, "the server's certificate lacks the role of an SM-DP+ or SM-DS"},
    {ES10_AUTHENTICATE, 6, "the server signed another challenge than the eUICC's last"},
    {ES10_AUTHENTICATE, 7, "the server and the eUICC have no certificate issuer in common"},
    {ES10_PREPARE, 1,
     "the certificate for binding must have the issuer and the owner of the one for "
     "authentication"},
    {ES10_PREPARE, 4, NO_SESSION},
    {ES10_PREPARE, 5, "the server's answer is for another session"},
    {ES10_INSTALLED, 1, "an object of this step is malformed, or comes out of turn"},
    {ES10_INSTALLED, 2,
     "the package was signed with another key, or bound to another one-time key of the eUICC"},
    {ES10_INSTALLED, 3, "the package is of another session"},
    {ES10_INSTALLED, 4, "the eUICC does not take the key type or length that the server asks for"},
    {ES10_INSTALLED, 5, "the server asks for something other than an installation"},
    {ES10_INSTALLED, 6,
     "the eUICC takes no profiles of the class in the metadata, such as test profiles"},
    {ES10_INSTALLED, 7, "a segment is cut, missing or out of order"},
    {ES10_INSTALLED, 8,
     "a MAC is wrong for the eUICC's keys: a segment was altered or lost, or the server derived "
     "its keys for another EID"},
    {ES10_INSTALLED, 9, "this profile is on the eUICC already; delete it first"},
    {ES10_INSTALLED, 10, "delete a profile, or have a smaller one made"},
    {ES10_INSTALLED, 11, "the installation was broken off, as by a reset or another command"},
    {ES10_INSTALLED, 12, "the profile needs something that this eUICC lacks, or is malformed"},
    {ES10_INSTALLED, 13, "the metadata and the profile's own contents disagree"},
    {ES10_INSTALLED, 14, "a test profile must have the test algorithm or a published test key"},
    {ES10_INSTALLED, 15,
     "the eUICC's table of rules, which GetRAT shows, does not allow this operator's policy rules"},
    {ES10_ENABLE, 2, "it is enabled already"},
    {ES10_ENABLE, 3, "the enabled profile has a rule that it may not be disabled"},
    {ES10_ENABLE, 5, BUSY},
    {ES10_DISABLE, 5, BUSY},
    {ES10_DELETE, 2, "disable it first"},
};

static uint32_t tag_of(const struct node *response)
{
    struct cursor in = response->range;

    return tlv_ber_tag(&in);
}

void rsp_report_failure(struct apdu *apdu, const struct es10_call *call, const char *function)
{
    const struct node *step = node_find(call->response, "euicc.step");
    struct node *node = call->response;
    struct text *outcome = apdu_outcome(apdu, true);
    struct text where = node_text(node);
    uint32_t tag = tag_of(node);

    if (call->error->field->type == FIELD_GROUP)
        text_add(outcome, "unknown eIM, or a wrong signature");
    else
        node_add_meaning_or_value(call->error, outcome);
    if (step) {
        text_add(&where, ", in ");
        node_add_meaning_or_value(step, &where);
    }

    /* For judges/causes.c, which tells failures apart by the value of their node. */
    node->number = (tag & 0xff) << 8 | (call->error->number & 0xff);

    struct finding *finding = finding_add(node, &RULE_EUICC_FAILED, "the eUICC refused %s: %s%s",
                                          function, outcome->data, text_string(&where));

    if (tag == ES10_INSTALLED && download_explain(apdu, finding, node))
        return;
    for (size_t i = 0; i < COUNT(ADVICE); i++)
        if (ADVICE[i].tag == tag && ADVICE[i].code == call->error->number)
            finding_extend(finding, "%s", ADVICE[i].advice);
}
