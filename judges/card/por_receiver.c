/* Holds a PoR against what an INSTALL in the trace has settled about the packet's TAR. */
#include <inttypes.h>

#include "dissectors/core/tar.h"
#include "dissectors/ota/por.h"
#include "judges/card/card.h"

static bool is_standing(const struct context *context, const struct installed *it)
{
    return it && it->is_confirmed && it->doubts == context->card->doubts &&
           !hindrance_of(context, (struct bytes){it->aid, it->aid_size}).why;
}

/* An application that has this TAR in its AID, and was given others; or null. */
static const struct installed *bearer_in_aid(const struct card_state *card, uint32_t tar)
{
    const struct installed *it = NULL;

    for (size_t i = 0; (it = map_at(card->maps[MAP_TARS], i)); i++) {
        struct cursor aid = cursor_over((struct bytes){it->aid, it->aid_size});

        cursor_skip(&aid, TAR_IN_AID);
        if (cursor_number(&aid, TAR_SIZE) == tar && !aid.failed)
            break;
    }
    return it;
}

static void judge_unowned(const struct event *event, uint32_t tar)
{
    const struct installed *other = bearer_in_aid(event->context->card, tar);

    if (!is_standing(event->context, other))
        return;

    struct finding *finding = judge_report(
        event->packet.por->node, &RULE_LIFE_CYCLE,
        GROUNDS(premise_seen(other->row), premise_seen(event->packet.sent->row)),
        "the card takes TAR %06X, which is in the AID of the application of row %" PRIu64
        ", but that was given a list of TARs in its place",
        tar, other->row);

    judge_suspect(finding_cite(finding, "TS 103 481, RQ05_2405"),
                  "but another application may have this TAR");
}

static void report_refusal(const struct event *event, const struct installed *owner,
                           const char *fact, const char *clause, const char *doubt)
{
    const struct por *por = event->packet.por;
    struct finding *finding =
        judge_report(por->node, &RULE_POR_STATUS,
                     GROUNDS(premise_seen(owner->row), premise_seen(event->packet.sent->row)),
                     "the card refuses the packet as \"%s\", but row %" PRIu64 " installed %s",
                     por_status_name(por->status), owner->row, fact);

    judge_doubt_unless_tested(finding_cite(finding, clause), doubt);
}

void judge_por_receiver(const struct event *event)
{
    const struct por *por = event->packet.por;
    const struct sent_packet *sent = event->packet.sent;
    uint32_t tar = ota_tar_number(&sent->security);
    const struct installed *owner = tar_installed(event->context->card, tar);

    if (por->integrity == INTEGRITY_MISMATCH)
        return;
    if (!owner && por->verdict == POR_ACCEPTED)
        judge_unowned(event, tar);
    if (por->verdict != POR_REFUSED || !is_standing(event->context, owner))
        return;
    if (por->status == POR_UNKNOWN_TAR)
        report_refusal(event, owner, "an application with this TAR",
                       "TS 103 481, RQ05_2404 and RQ05_2405",
                       "but it may not have registered for such messages");
    else if (por->status == POR_LEVEL_TOO_LOW && !sent->lack)
        report_refusal(event, owner, "its application with a minimum that the SPI meets",
                       "TS 103 481, RQ05_1802", "but its security domain may ask for more");
}
