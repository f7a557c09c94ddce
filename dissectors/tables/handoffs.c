/* Which dissector reads each payload. */
#include "dissectors/core/handoffs.h"

#include "dissectors/bip/bip.h"
#include "dissectors/bip/protocols.h"
#include "dissectors/cat_tp/cat_tp.h"
#include "dissectors/dns/dns.h"
#include "dissectors/euicc/euicc.h"
#include "dissectors/euicc/scp03t.h"
#include "dissectors/gp/gp.h"
#include "dissectors/gp_scp/scp.h"
#include "dissectors/http/http.h"
#include "dissectors/http/trigger.h"
#include "dissectors/ota/checks.h"
#include "dissectors/ota/counters.h"
#include "dissectors/ota/on_channel.h"
#include "dissectors/ota/ota.h"
#include "dissectors/script/script.h"
#include "dissectors/sms/broadcast.h"
#include "dissectors/sms/download.h"
#include "dissectors/sms/tpdu.h"
#include "dissectors/sms/ussd.h"
#include "dissectors/tls/tls.h"
#include "dissectors/toolkit/payloads.h"
#include "dissectors/toolkit/toolkit.h"

const struct handoffs HANDOFFS = {
    .secure_messaging = {scp_applies, scp_unwrap, scp_note_selection, scp_stands_alone},
    .stored_data = euicc_dissect,
    .domain_information = gp_add_domain_information,
    .sms = {sms_add_record, sms_add_status_report, download_by_record},
    .channel = {bip_take_command, bip_take_response, bip_take_event, bip_note_request},
    .packet = {ota_looks_like_packet, ota_receive, ota_take_por, ota_end_proactive_session,
               counters_show_fate, checks_change_keys},
    .script = {script_dissect, script_is_evident, script_run, script_dissect_response},
    .action = toolkit_dissect_action,
    .trigger = {trigger_fits, trigger_dissect},
    .profile = {scp03t_fits, scp03t_show, scp03t_run},
};

/* TS 101 220, table 7.17, and TS 102 223, 9.4. */
const struct toolkit_payload ENVELOPE_PAYLOADS[] = {
    {0xd1, "cat.sms", download_by_envelope},
    {0xd2, "cat.broadcast", broadcast_dissect},
    {0xd9, "cat.ussd", ussd_download},
    {0},
};

const struct toolkit_payload COMMAND_PAYLOADS[] = {
    {0x12, "cat.ussd", ussd_send},
    {0x13, "cat.sms", download_answer},
    {0},
};

const struct carried_protocol CARRIED[CARRIES_COUNT] = {
    [CARRIES_TLS] = {"record", .claims_stream = tls_start_fits, .unit_size = tls_record_size,
                     .starts_unit = tls_start_fits, .check_unit = tls_check,
                     .take_unit = tls_dissect, .lose = tls_lose},
    [CARRIES_HTTP] = {.claims_stream = http_start_fits,
                      .take_stream = http_take,
                      .lose = http_lose,
                      .end = http_end},
    [CARRIES_DNS] = {"message", DNS_PORT, .unit_size = dns_size, .starts_unit = dns_start_fits,
                     .take_unit = dns_dissect_in_stream, .claims_datagram = dns_fits,
                     .take_datagram = dns_dissect},
    [CARRIES_PACKETS] = {"packet", .claims_stream = packets_start_fits, .unit_size = packets_size,
                         .starts_unit = packets_start_fits, .take_unit = packets_dissect,
                         .close = packets_close},
    [CARRIES_CAT_TP] = {.claims_datagram = cat_tp_fits,
                        .take_datagram = cat_tp_dissect,
                        .close = packets_close},
};
