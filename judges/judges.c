#include "judges/judges.h"

#include "judges/card/card.h"
#include "judges/sender/sender.h"
#include "judges/terminal/terminal.h"

#define MOST_FOR_ONE_EVENT 4

/* Who hears each event, in the order in which their findings stand. */
static judge *const TABLE[EVENT_KINDS][MOST_FOR_ONE_EVENT + 1] = {
    [EVENT_RESET] = {judge_unfetched_command},
    [EVENT_LOSS] = {note_loss},
    [EVENT_ATR] = {note_atr},
    [EVENT_PPS] = {judge_pps},
    [EVENT_COMMAND] = {note_rights},
    [EVENT_COMMAND_END] = {judge_sim_answer, judge_fetch},

    [EVENT_SELECT] = {judge_application_choice, judge_select, judge_sim_file, judge_file_status},
    [EVENT_DIRECTORY] = {judge_directory},
    [EVENT_CURRENT_EF] = {judge_current_ef},
    [EVENT_FILE_ACCESS] = {judge_access_conditions, judge_file_structure},
    [EVENT_READ] = {judge_read},
    [EVENT_PIN] = {judge_pin},
    [EVENT_PIN_STATUS] = {judge_pin_status},
    [EVENT_AUTHENTICATION] = {judge_authentication},

    [EVENT_INSTALL] = {judge_install},
    [EVENT_DELETE] = {note_delete},
    [EVENT_SET_STATUS] = {note_set_status},
    [EVENT_REGISTRY_ENTRY] = {judge_registry_entry},
    [EVENT_PUT_KEY] = {judge_put_key},
    [EVENT_BLOCK] = {judge_block},

    [EVENT_TERMINAL_RESPONSE] = {judge_terminal_response},
    [EVENT_PUSH] = {judge_push, judge_push_answer},
    [EVENT_SMS] = {judge_sms},
    [EVENT_BROADCAST] = {judge_broadcast},
    [EVENT_PARTS_DROPPED] = {judge_missing_parts},
    [EVENT_CHANNEL] = {judge_channel},

    [EVENT_PACKET] = {note_packet},
    [EVENT_PACKET_DELIVERED] = {judge_packet, judge_unfetched_por},
    [EVENT_POR_STATUS] = {judge_por_against_keys},
    [EVENT_POR] = {judge_por, note_discarded_packet},
    [EVENT_NO_POR] = {judge_missing_por, note_discarded_packet},

    [EVENT_SCRIPT_CHAINING] = {judge_chaining},
    [EVENT_SCRIPT_COMMAND] = {judge_script_command},
    [EVENT_SCRIPT_RESPONSE] = {judge_script_response},
    [EVENT_SCRIPT_STOP] = {note_discarded_steps},

    [EVENT_SA_REQUEST] = {judge_sa_request},
    [EVENT_SA_ANSWER] = {judge_sa_answer},
    [EVENT_SA_USE] = {judge_sa_use},
    [EVENT_SA_CONTAINER] = {judge_container_order, judge_resent_container},
    [EVENT_SA_COUNTER] = {judge_sa_counter},
    [EVENT_SA_FETCH] = {judge_sa_fetch},
    [EVENT_SA_RESPONSE] = {judge_sa_response},
};

static void hear(void *self, const struct event *event)
{
    (void)self;
    for (judge *const *it = TABLE[event->kind]; *it; it++)
        (*it)(event);
}

const struct listener JUDGES = {.hear = hear};
