#include "dissectors/files/administration.h"

#include "dissectors/core/event.h"
#include "dissectors/files/fcp.h"
#include "dissectors/files/known_applications.h"
#include "dissectors/files/select.h"

/* The file that is made or resized becomes the current one. */
static void dissect_template(struct apdu *apdu, bool creates)
{
    struct selection target = *apdu_selection(apdu);
    struct file_facts facts = fcp_dissect_template(apdu->data_node, apdu->data);

    if (creates && cursor_left(&facts.aid))
        model_enter_application(apdu, &target, cursor_bytes(facts.aid), facts.id);
    else if (creates && facts.id)
        selection_enter_child(&target, facts.id, facts.kind);
    else if (facts.id)
        selection_enter_by_id(&target, facts.id, KIND_UNKNOWN);
    else
        selection_lose_file(&target);
    file_report(apdu, &target, NO_RANGE);
    if (facts.summary.size)
        text_format(apdu_detail(apdu), creates ? "(%s)" : "to %s", facts.summary.data);
    if (!apdu->done)
        return;

    const struct known_file *known = model_file(apdu->context->card, &target);
    struct file_shape resized = {
        .size = known && known->shape.size && !known->shape.record_length ? facts.shape.size : 0};

    if (creates && facts.sfi)
        selection_learn_sfi(&target, &apdu->context->card->session.sfis, facts.sfi);
    if (creates)
        model_drop_file(apdu->context->card, &target);
    model_note_file(apdu->context->card, &target, creates ? &facts.shape : &resized);
    *apdu_selection(apdu) = target;
}

void create_dissect(struct apdu *apdu)
{
    dissect_template(apdu, true);
}

void resize_dissect(struct apdu *apdu)
{
    dissect_template(apdu, false);
}

/* Afterwards the deleted file's parent is the current directory, and no EF is selected. */
void delete_file_dissect(struct apdu *apdu)
{
    struct selection target = *apdu_selection(apdu);
    struct cursor in = apdu->data;

    if (cursor_left(&in) == 2)
        selection_enter_by_id(&target, cursor_u16(&in), KIND_UNKNOWN);
    file_report(apdu, &target, apdu->data);
    ANNOUNCE(apdu, EVENT_DELETE_FILE, .selection.target = &target);
    if (apdu->done)
        model_drop_file(apdu->context->card, &target);
    if (target.has_ef)
        target.has_ef = target.ef_may_be_df = false;
    else
        selection_enter_parent(&target);
    if (apdu->done)
        *apdu_selection(apdu) = target;
}
