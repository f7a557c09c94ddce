/* INITIALIZE UPDATE, and the commands that switch response MACs on and off. */
#include "decode/layout.h"
#include "dissectors/gp_scp/scp.h"
#include "dissectors/gp_scp/session.h"
#include "dissectors/script/steps.h"

#define CARD_DATA_SIZE 10
#define CHALLENGE_SIZE 8
#define LONG_VALUES 0x01
#define PSEUDO_RANDOM 0x10
#define BEGIN_RESPONSE_MAC 0x7a
#define END_SESSION 0x03

FIELD(HOST_CHALLENGE, "scp.host_challenge", "Host challenge", FIELD_BYTES);
FIELD(CARD_DATA, "scp.diversification", "Key diversification data", FIELD_BYTES, PERSONAL);
FIELD(VERSION, "scp.version", "Key version", FIELD_NUMBER);
FIELD(PROTOCOL, "scp.protocol", "Protocol", FIELD_CODE,
      NAMES({1, "SCP01"}, {2, "SCP02"}, {3, "SCP03"}));
FIELD(OPTIONS, "scp.options", "Options (i)", FIELD_CODE,
      BIT_NAMES({LONG_VALUES, "S16"}, {PSEUDO_RANDOM, "pseudo-random challenge"}, {0x20, "R-MAC"},
                {0x60, "R-ENCRYPTION"}));
FIELD(SEQUENCE, "scp.sequence", "Sequence counter", FIELD_NUMBER);
FIELD(CARD_CHALLENGE, "scp.card_challenge", "Card challenge", FIELD_BYTES);
FIELD(CRYPTOGRAM, "scp.card_cryptogram", "Card cryptogram", FIELD_BYTES, PERSONAL);

/* Other applications use the instruction 50 too. */
static bool is_answer(struct cursor in, size_t challenge_size)
{
    cursor_skip(&in, CARD_DATA_SIZE + 1);

    uint8_t protocol = cursor_u8(&in);

    if (protocol == 1 || protocol == 2)
        return challenge_size == CHALLENGE_SIZE && cursor_left(&in) == 2 * challenge_size;
    if (protocol != 3 || challenge_size != (cursor_u8(&in) & LONG_VALUES ? 16U : 8U))
        return false;
    return cursor_left(&in) == 2 * challenge_size || cursor_left(&in) == 2 * challenge_size + 3;
}

static void take_answer(struct apdu *apdu, struct node *node, struct cursor in,
                        struct scp_session *session)
{
    struct scp_opening *opening = &session->opening;
    size_t size = opening->host_challenge.size;
    struct cursor card_data = add_bytes(node, &CARD_DATA, &in, CARD_DATA_SIZE);

    session->version = add_byte(node, &VERSION, &in);
    opening->protocol = add_byte(node, &PROTOCOL, &in);
    if (opening->protocol == 3)
        add_byte(node, &OPTIONS, &in);

    struct cursor challenge = cursor_take(&in, size);

    opening->card_challenge = scp_value_of(cursor_bytes(challenge));
    if (opening->protocol == 2)
        session->sequence = (uint32_t)add_number(node, &SEQUENCE, &challenge, 2);
    add_node(node, &CARD_CHALLENGE, challenge);

    struct node *cryptogram = add_node(node, &CRYPTOGRAM, cursor_take(&in, size));

    if (cursor_left(&in))
        session->sequence = (uint32_t)add_number(node, &SEQUENCE, &in, 3);
    session->stage = STAGE_INITIALIZED;
    session->knows_challenge = true;
    text_format(apdu_detail(apdu), "SCP%02u, key version %d,", opening->protocol, session->version);
    if (opening_check_card(apdu, cryptogram, session, cursor_bytes(card_data)) ==
        INTEGRITY_VERIFIED)
        session_add_keys(node, session);
}

/* A script is shown before its response, but where that is at hand it has the card's answer. */
static struct cursor answer_ahead(struct remote *remote, size_t challenge_size)
{
    struct steps objects = steps_of_response(remote ? remote->response : NO_RANGE);
    struct step object;

    for (size_t seen = 0;
         remote && objects.format != FORMAT_COMPACT && steps_next_object(&objects, &object);) {
        cursor_take_last(&object.value, STATUS_SIZE);
        if (is_answer(object.value, challenge_size) && seen++ == remote->openings) {
            remote->openings++;
            return object.value;
        }
    }
    return NO_RANGE;
}

void initialize_update_dissect(struct apdu *apdu)
{
    size_t size = cursor_left(&apdu->data);
    struct scp_session before = session_load(apdu);
    struct scp_session session = {apdu->sw ? STAGE_NONE : STAGE_UNANSWERED,
                                  .opening.host_challenge = scp_value_of(cursor_bytes(apdu->data)),
                                  .aid = before.aid,
                                  .row = apdu->context->row,
                                  .version = apdu->header.p1,
                                  .sequence = before.sequence,
                                  .losses = apdu->context->card->losses};
    struct cursor ahead = apdu->sw ? NO_RANGE : answer_ahead(apdu->context->remote, size);

    explicit_bzero(&before, sizeof before);
    if (size != CHALLENGE_SIZE && size != (size_t)2 * CHALLENGE_SIZE)
        return;
    add_node(apdu->data_node, &HOST_CHALLENGE, apdu->data);
    add_node(apdu->node, &VERSION, apdu->p1->range)->meaning = apdu->header.p1 ? NULL : "any";
    if (is_answer(apdu->response, size)) {
        take_answer(apdu, apdu->response_node, apdu->response, &session);
    } else if (cursor_left(&ahead)) {
        struct apdu unseen = apdu_stand_in(node_unseen(apdu->node), apdu->context);

        take_answer(&unseen, unseen.node, ahead, &session);
    }
    session_store(apdu, &session);
}

void response_mac_dissect(struct apdu *apdu)
{
    struct scp_session session = session_load(apdu);

    if (apdu->done && apdu->header.ins == BEGIN_RESPONSE_MAC)
        session.added_level = apdu->header.p1 & (LEVEL_RESPONSE_MAC | LEVEL_RESPONSE_CIPHER);
    else if (apdu->done && apdu->header.p2 == END_SESSION)
        session.added_level = 0;
    session_store(apdu, &session);
}
