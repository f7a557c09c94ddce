#include "judges/judges.h"

#include "judges/actions/actions.h"
#include "judges/card/card.h"
#include "judges/causes.h"
#include "judges/line/timing.h"
#include "judges/network/network.h"
#include "judges/refusals/refusals.h"
#include "judges/sender/sender.h"
#include "judges/terminal/terminal.h"

/* Where several judges hear one event, this is the order in which their findings stand. */

static void on_reset(const struct event *event)
{
    judge_unfetched_command(event);
    judge_unfetched_por(event);
    judge_wait_at_reset(event);
    judge_service_at_reset(event);
}

/* Most commands only select or read, and many judges have nothing to say of those. */
static bool is_plain(const struct apdu *apdu)
{
    return apdu->command && apdu->command->is_contained;
}

static void on_command(const struct event *event)
{
    const struct session_notes *notes = notes_of(event->context);

    note_declared_pins(event);
    if (!is_plain(event->apdu)) {
        note_toolkit_profile(event);
        note_refresh_reason(event);
    }
    note_command(event);
    judge_unfetched_por(event);
    judge_unfetched_response(event);
    judge_wait(event);
    judge_polling(event);
    if (notes->toolkit.running)
        judge_timers(event);
}

static void on_command_end(const struct event *event)
{
    const struct apdu *apdu = event->apdu;

    judge_sim_answer(event);
    judge_sim_refusal(event);
    if (!cursor_left(&apdu->response))
        judge_missing_data(event);
    if (!is_plain(apdu)) {
        judge_service_of_command(event);
        judge_fetch_length(event);
        judge_sa_command(event);
        judge_sa_offer(event);
    }
    if (apdu->sw != SW_OK) {
        judge_uicc_answer(event);
        judge_missing_object(event);
        explain_refusal(event);
        note_unfetched_response(event);
    }
    note_announcement(event);
    judge_announcement(event);
    judge_actions(event);
    note_uicc(event);
    note_transport(event);
    note_failed_select(event);
    if (!is_plain(apdu) || apdu->header.p1 == SELECT_BY_NAME) {
        note_management(event);
        note_unread_message(event);
    }
}

static void on_select(const struct event *event)
{
    judge_application_choice(event);
    judge_select(event);
    judge_sim_file(event);
    judge_file_status(event);
    explain_refusal(event);
}

static void on_file_access(const struct event *event)
{
    judge_access_conditions(event);
    judge_file_structure(event);
    judge_refused_access(event);
    judge_stray_access(event);
    judge_service_of_file(event);
    explain_refusal(event);
}

static void on_pin(const struct event *event)
{
    judge_pin(event);
    note_code(event);
}

static void on_pin_status(const struct event *event)
{
    judge_pin_status(event);
    note_uicc(event);
}

static void on_authentication(const struct event *event)
{
    judge_authentication(event);
    judge_separation_bit(event);
    judge_authentication_run(event);
}

static void on_registry_entry(const struct event *event)
{
    judge_registry_entry(event);
    note_listed_entry(event);
}

static void on_load(const struct event *event)
{
    judge_unanswered_load(event);
    explain_refusal(event);
    note_load(event);
}

static void on_proactive_command(const struct event *event)
{
    judge_devices(event);
    judge_proactive_command(event);
    note_issued_action(event);
    judge_refresh_loop(event);
}

/* The last of these ends the command that the others look at. */
static void on_terminal_response(const struct event *event)
{
    judge_terminal_response(event);
    judge_answer(event);
    explain_result(event);
    judge_refresh(event);
    judge_transfer(event);
    note_timer(event);
    note_event_list(event);
    note_poll_interval(event);
    note_technology(event);
    note_refresh_result(event);
    note_action_result(event);
    note_answer(event);
}

static void on_envelope(const struct event *event)
{
    judge_event(event);
    judge_timer_expiry(event);
    judge_channel_event(event);
    judge_network_event(event);
    note_technology(event);
}

static void on_channel(const struct event *event)
{
    judge_channel(event);
    note_refresh_reason(event);
}

static void on_push(const struct event *event)
{
    judge_push(event);
    judge_push_answer(event);
}

static void on_write(const struct event *event)
{
    judge_network_file(event);
    judge_stored_packet(event);
}

static void on_sms(const struct event *event)
{
    judge_sms(event);
    note_unmarked_message(event);
}

static void on_broadcast(const struct event *event)
{
    judge_broadcast(event);
    note_unmarked_broadcast(event);
}

static void on_packet(const struct event *event)
{
    note_packet(event);
    note_sound_packet(event);
    note_session_of_packet(event);
}

static void on_sa_request(const struct event *event)
{
    judge_sa_request(event);
    judge_sa_status(event);
}

static void on_packet_delivered(const struct event *event)
{
    judge_packet(event);
    judge_triggered_applet(event);
    note_awaited_packet(event);
    judge_offered_por(event);
}

static void on_por(const struct event *event)
{
    judge_por(event);
    judge_por_receiver(event);
    note_accepted_packet(event);
    note_discarded_packet(event);
}

static void on_no_por(const struct event *event)
{
    judge_missing_por(event);
    note_discarded_packet(event);
}

static void on_script_response(const struct event *event)
{
    judge_script_format(event);
    judge_script_response(event);
    note_asked_actions(event);
}

static void on_sa_container(const struct event *event)
{
    judge_container_order(event);
    judge_resent_container(event);
}

const struct listener JUDGES = {
    .on =
        {
            [EVENT_RESET] = on_reset,
            [EVENT_LOSS] = note_loss,
            [EVENT_ATR] = note_atr,
            [EVENT_PPS_REQUEST] = judge_pps_request,
            [EVENT_PPS] = judge_pps,
            [EVENT_ATR_DELAY] = judge_atr_delay,
            [EVENT_REPEATS] = judge_repeats,
            [EVENT_SPAN] = judge_span,
            [EVENT_ROW_END] = judge_causes,
            [EVENT_COMMAND] = on_command,
            [EVENT_COMMAND_END] = on_command_end,

            [EVENT_SELECT] = on_select,
            [EVENT_DIRECTORY] = judge_directory,
            [EVENT_CURRENT_EF] = judge_current_ef,
            [EVENT_FILE_ACCESS] = on_file_access,
            [EVENT_READ] = judge_read,
            [EVENT_WRITE] = on_write,
            [EVENT_DELETE_FILE] = note_deleted_file,
            [EVENT_PIN] = on_pin,
            [EVENT_PIN_STATUS] = on_pin_status,
            [EVENT_AUTHENTICATION] = on_authentication,

            [EVENT_INSTALL] = judge_install,
            [EVENT_DELETE] = note_delete,
            [EVENT_SET_STATUS] = note_set_status,
            [EVENT_REGISTRY_ENTRY] = on_registry_entry,
            [EVENT_PUT_KEY] = judge_put_key,
            [EVENT_LOAD] = on_load,
            [EVENT_BLOCK] = judge_block,
            [EVENT_EUICC] = judge_download,

            [EVENT_PROACTIVE_COMMAND] = on_proactive_command,
            [EVENT_TERMINAL_RESPONSE] = on_terminal_response,
            [EVENT_ENVELOPE] = on_envelope,
            [EVENT_PUSH] = on_push,
            [EVENT_SMS] = on_sms,
            [EVENT_BROADCAST] = on_broadcast,
            [EVENT_PARTS_DROPPED] = judge_missing_parts,
            [EVENT_CHANNEL] = on_channel,

            [EVENT_PACKET] = on_packet,
            [EVENT_PACKET_DELIVERED] = on_packet_delivered,
            [EVENT_POR_STATUS] = judge_por_against_keys,
            [EVENT_POR] = on_por,
            [EVENT_NO_POR] = on_no_por,

            [EVENT_SCRIPT] = judge_declared_format,
            [EVENT_SCRIPT_CHAINING] = judge_chaining,
            [EVENT_SCRIPT_COMMAND] = judge_script_command,
            [EVENT_SCRIPT_RESPONSE] = on_script_response,
            [EVENT_SCRIPT_STOP] = note_discarded_steps,

            [EVENT_SA_REQUEST] = on_sa_request,
            [EVENT_SA_ANSWER] = judge_sa_answer,
            [EVENT_SA_USE] = judge_sa_use,
            [EVENT_SA_CONTAINER] = on_sa_container,
            [EVENT_SA_COUNTER] = judge_sa_counter,
            [EVENT_SA_FETCH] = judge_sa_fetch,
            [EVENT_SA_RESPONSE] = judge_sa_response,
        },
};
