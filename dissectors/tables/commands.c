/* The commands: name, direction and dissector, by class and instruction. */
#include "dissectors/core/commands.h"

#include <assert.h>

#include "dissectors/auth/authenticate.h"
#include "dissectors/etsi_secure_channel/secure_channel.h"
#include "dissectors/files/access.h"
#include "dissectors/files/administration.h"
#include "dissectors/files/select.h"
#include "dissectors/gp/gp.h"
#include "dissectors/gp_scp/scp.h"
#include "dissectors/interface/interface.h"
#include "dissectors/pin/pin.h"
#include "dissectors/toolkit/profile.h"
#include "dissectors/toolkit/toolkit.h"

#define ISO CLASS_ISO
#define GSM CLASS_GSM
#define UICC CLASS_PROPRIETARY
#define GP CLASS_PROPRIETARY

#define NO_DATA .direction = DIRECTION_NONE
#define READS .direction = DIRECTION_FROM_CARD
#define WRITES .direction = DIRECTION_TO_CARD
#define BOTH .direction = DIRECTION_BOTH

#define ON_FILES .audience = FOR_FILES
#define CONTAINED .is_contained = true
#define TAKES_PIN pin_dissect, .data_field = &PIN_VALUE, .takes_pin = true
#define MANAGES .audience = FOR_CARD_MANAGER

/* STATUS has P1 from 00 to 02; GET STATUS names a part of the registry with a high bit. */
static bool lists_registry(struct command_header header)
{
    return header.p1 & 0xf0;
}

static bool p1_asks_for_response(struct command_header header)
{
    return header.p1 & 0x20;
}

/* Retrieving the endpoints (P1 00) has no command data, whatever P2 says. */
static bool reads_secure_channel(struct command_header header)
{
    return (header.p2 & 0x20) || (header.p1 & 0x07) == 0;
}

static bool transacts_without_data(struct command_header header)
{
    return !(header.p1 & 0x04);
}

static bool retrieves_later_block(struct command_header header)
{
    return !(header.p2 & 0x80);
}

/*
 * TS 103 481, annex C, sends RETRIEVE DATA and SET DATA with the class 00. Those of ISO/IEC 7816-4
 * that have these instructions name a file in P1 and P2, mostly 3FFF.
 */
static bool names_object_block(struct command_header header)
{
    return header.p1 == 0 && !(header.p2 & 0x20) && (header.p2 & 0xc0) != 0xc0;
}

static bool retrieves_later_object_block(struct command_header header)
{
    return names_object_block(header) && retrieves_later_block(header);
}

static bool configures_interfaces(struct command_header header)
{
    return header.p1 == 0x04;
}

/* GlobalPlatform and TS 102 221 both use the instructions 78 and 7A. */
static bool begins_response_macs(struct command_header header)
{
    return header.p2 == 0x01;
}

static bool ends_response_macs(struct command_header header)
{
    return header.p2 == 0x03 || class_has_secure_messaging(header.cla);
}

/* SCP11's keys have identifiers from 10 to 2F. EXTERNAL AUTHENTICATE has zero there, and a MAC. */
static bool names_key_in_clear(struct command_header header)
{
    return header.p2 >= 0x10 && header.p2 <= 0x2f && !class_has_secure_messaging(header.cla);
}

/* The top bit of P2 says that more certificates follow. */
static bool names_authority(struct command_header header)
{
    header.p2 &= 0x7f;
    return names_key_in_clear(header);
}

/* The list of applications, one key's information, an applet's menu, certificates, one access rule.
 */
static bool asks_with_data(struct command_header header)
{
    unsigned tag = (unsigned)header.p1 << 8 | header.p2;

    return tag == 0x2f00 || tag == 0x00e1 || tag == 0xff1f || tag == 0xbf21 || tag == 0xbf30 ||
           tag == 0xff50;
}

const struct command COMMAND_TABLE[] = {
    /* TS 102 221, table 10.5, and TS 51.011, 9.2. */
    {0xa4, ISO | GSM, "SELECT", BOTH, select_dissect, .selects = true, CONTAINED},
    {0xb0, ISO | GSM, "READ BINARY", READS, binary_dissect, ON_FILES, CONTAINED},
    {0xb2, ISO | GSM, "READ RECORD", READS, record_dissect, ON_FILES, CONTAINED},
    {0xc0, ISO | GSM | UICC, "GET RESPONSE", READS, get_response_dissect, CONTAINED},
    {0xf2, GP, "GET STATUS", BOTH, get_status_dissect, lists_registry, MANAGES, CONTAINED},
    {0xf2, ISO | GSM | UICC, "STATUS", READS, status_dissect, CONTAINED},
    {0xd6, ISO | GSM, "UPDATE BINARY", WRITES, binary_dissect, ON_FILES, CONTAINED},
    {0xdc, ISO | GSM, "UPDATE RECORD", WRITES, record_dissect, ON_FILES, CONTAINED},
    {0xa2, ISO, "SEARCH RECORD", BOTH, search_dissect, ON_FILES, CONTAINED},
    {0xa2, GSM, "SEEK", BOTH, search_dissect, ON_FILES, CONTAINED},
    {0x32, ISO | GSM | UICC, "INCREASE", BOTH, increase_dissect, ON_FILES, CONTAINED},
    {0xcb, UICC, "RETRIEVE DATA", READS, object_dissect, retrieves_later_block, CONTAINED},
    {0xcb, UICC, "RETRIEVE DATA", BOTH, object_dissect, CONTAINED},
    {0xdb, UICC, "SET DATA", WRITES, object_dissect, CONTAINED},
    {0xcb, ISO, "RETRIEVE DATA", READS, object_dissect, retrieves_later_object_block, CONTAINED},
    {0xcb, ISO, "RETRIEVE DATA", BOTH, object_dissect, names_object_block, CONTAINED},
    {0xdb, ISO, "SET DATA", WRITES, object_dissect, names_object_block, CONTAINED},
    {0x20, ISO, "VERIFY PIN", WRITES, TAKES_PIN, CONTAINED},
    {0x24, ISO, "CHANGE PIN", WRITES, TAKES_PIN, CONTAINED},
    {0x26, ISO, "DISABLE PIN", WRITES, TAKES_PIN, CONTAINED},
    {0x28, ISO, "ENABLE PIN", WRITES, TAKES_PIN, CONTAINED},
    {0x2c, ISO, "UNBLOCK PIN", WRITES, TAKES_PIN, CONTAINED},
    {0x20, GSM, "VERIFY CHV", WRITES, TAKES_PIN, CONTAINED},
    {0x24, GSM, "CHANGE CHV", WRITES, TAKES_PIN, CONTAINED},
    {0x26, GSM, "DISABLE CHV", WRITES, TAKES_PIN, CONTAINED},
    {0x28, GSM, "ENABLE CHV", WRITES, TAKES_PIN, CONTAINED},
    {0x2c, GSM, "UNBLOCK CHV", WRITES, TAKES_PIN, CONTAINED},
    {0x04, ISO, "DEACTIVATE FILE", WRITES, activation_dissect, .selects = true, CONTAINED},
    {0x44, ISO, "ACTIVATE FILE", WRITES, activation_dissect, .selects = true, CONTAINED},
    {0x04, GSM, "INVALIDATE", NO_DATA, activation_dissect, CONTAINED},
    {0x44, GSM, "REHABILITATE", NO_DATA, activation_dissect, CONTAINED},
    {0x88, ISO, "AUTHENTICATE", BOTH, authenticate_dissect},
    {0x89, ISO, "AUTHENTICATE", READS, authenticate_dissect_blocks, p1_asks_for_response},
    {0x89, ISO, "AUTHENTICATE", BOTH, authenticate_dissect_blocks},
    {0x88, GSM, "RUN GSM ALGORITHM", BOTH, authenticate_dissect_gsm},
    {0x84, ISO, "GET CHALLENGE", READS, challenge_dissect},
    {0xaa, UICC, "TERMINAL CAPABILITY", WRITES, capability_dissect, CONTAINED},
    {0x10, UICC | GSM, "TERMINAL PROFILE", WRITES, profile_dissect},
    {0xc2, UICC | GSM, "ENVELOPE", BOTH, envelope_dissect},
    {0x12, UICC | GSM, "FETCH", READS, fetch_dissect},
    {0x14, UICC | GSM, "TERMINAL RESPONSE", WRITES, terminal_response_dissect},
    {0x70, ISO, "MANAGE CHANNEL", READS, channel_dissect, CONTAINED},
    {0x73, ISO, "MANAGE SECURE CHANNEL", READS, manage_dissect, reads_secure_channel},
    {0x73, ISO, "MANAGE SECURE CHANNEL", BOTH, manage_dissect},
    {0x75, ISO, "TRANSACT DATA", READS, transact_dissect, transacts_without_data,
     .only_carries = true},
    {0x75, ISO, "TRANSACT DATA", BOTH, transact_dissect, .only_carries = true},
    {0x76, UICC, "SUSPEND UICC", BOTH, suspend_dissect},
    {0x78, GP, "END R-MAC SESSION", READS, response_mac_dissect, ends_response_macs},
    {0x78, UICC, "GET IDENTITY", READS, identity_dissect},
    {0x7a, GP, "BEGIN R-MAC SESSION", BOTH, response_mac_dissect, begins_response_macs},
    {0x7a, UICC, "EXCHANGE CAPABILITIES", BOTH},
    {0x7c, UICC, "MANAGE LSI", BOTH, lsi_dissect, configures_interfaces},
    {0x7c, UICC, "MANAGE LSI", READS, lsi_dissect},
    {0xfa, GSM, "SLEEP", NO_DATA, CONTAINED},

    /* TS 102 222. */
    {0xe0, ISO, "CREATE FILE", WRITES, create_dissect, ON_FILES, .selects = true},
    {0xe4, ISO, "DELETE FILE", WRITES, delete_file_dissect, ON_FILES, .selects = true},
    {0xd4, UICC, "RESIZE FILE", WRITES, resize_dissect, ON_FILES, .selects = true},

    /* GlobalPlatform, clause 11, and its secure channels. */
    {0xca, ISO | GP, "GET DATA", BOTH, get_data_dissect, asks_with_data},
    {0xca, ISO | GP, "GET DATA", READS, get_data_dissect},
    {0xcb, ISO, "GET DATA", BOTH},
    {0x50, GP, "INITIALIZE UPDATE", BOTH, initialize_update_dissect},
    {0x82, GP, "MUTUAL AUTHENTICATE", BOTH, scp11_dissect_agreement, .fits = names_key_in_clear},
    {0x82, ISO | GP, "EXTERNAL AUTHENTICATE", WRITES},
    {0x88, GP, "INTERNAL AUTHENTICATE", BOTH, scp11_dissect_agreement, .fits = names_key_in_clear},
    {0x2a, GP, "PERFORM SECURITY OPERATION", WRITES, scp11_dissect_certificate, names_authority,
     .may_chain = true},
    {0xd8, GP, "PUT KEY", BOTH, put_key_dissect, MANAGES, .may_chain = true, put_key_is_whole},
    {0xe2, GP, "STORE DATA", BOTH, store_data_dissect},
    {0xe4, GP, "DELETE", BOTH, delete_dissect, MANAGES, .may_chain = true},
    {0xe6, GP, "INSTALL", BOTH, install_dissect, MANAGES, .may_chain = true},
    {0xe8, GP, "LOAD", BOTH, load_dissect, MANAGES},
    {0xf0, GP, "SET STATUS", WRITES, set_status_dissect, MANAGES},

    /* TS 102 226, 9.2. */
    {0xec, GP, "PUSH", BOTH, push_dissect},
};

const size_t COMMAND_COUNT = COUNT(COMMAND_TABLE);
static_assert(COUNT(COMMAND_TABLE) <= UINT8_MAX, "the index counts rows in a byte");
