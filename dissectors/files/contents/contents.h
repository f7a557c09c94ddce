/* The contents of elementary files, as lists of members (dissectors/files/body.h). */
#pragma once

#include "dissectors/core/card_file.h"

/* The tables that several directories share, or that lie in a file of their own. */
extern const struct card_file GSM_FILES[], TELECOM_FILES[], PHONEBOOK_FILES[], SOLSA_FILES[],
    MEXE_FILES[], FIVE_GS_FILES[], SNPN_FILES[], PROSE_FILES[], FIVE_G_PROSE_FILES[],
    SIM_TEST_FILES[], UICC_TEST_FILES[], ADF_TEST_FILES[];

/* The files that EF.PBR lists, by their tag from C0; then the same as files of type 2. */
#define LISTED_FILE_KINDS 13
extern const struct card_file LISTED_FILES[], INDEXED_FILES[];

/* identity.c */
extern const struct field EF_DIR[], EF_ICCID[], EF_IMSI[], EF_LANGUAGES[], EF_ARR[], EF_UMPC[],
    EF_SPN[], EF_AD[], EF_PHASE[], EF_GID[], EF_SUME[], EF_DCK[], EF_CNL[], EF_ICONS[], EF_IMG[],
    EF_IAL[], EF_IPS[], EF_IPD[], EF_EAKA[], EF_UFC[], EF_ROOT_KEY[], EF_THIRD_PARTY_KEY[];
void ef_summarise_dir(const struct node *contents, struct text *out);
void ef_learn_dir(struct apdu *apdu, const struct node *contents);
void ef_learn_iccid(struct apdu *apdu, const struct node *contents);

/* services.c */
extern const struct field EF_UST[], EF_EST[], EF_SST[], EF_IST[], EF_MEXE_ST[], EF_PST[],
    EF_5G_PROSE_ST[], EF_MST[], EF_VST[];

/* networks.c */
extern const struct field EF_PLMNS[], EF_PLMNS_WITH_ACCESS[], EF_HPPLMN[], EF_ACC[], EF_PNN[],
    EF_OPL[], EF_OPL5G[], EF_SPDI[], EF_EHPLMNPI[], EF_LRPLMNSI[], EF_NASCONFIG[], EF_PWS[],
    EF_EARFCNS[], EF_CSG_LISTS[], EF_CSG_TYPE[], EF_HNB_NAME[], EF_INVSCAN[], EF_SAI[], EF_SLL[],
    EF_TVCONFIG[], EF_UAC_AIC[], EF_CAG[], EF_SOR_CMCI[], EF_DRI[], EF_EDRX[], EF_MULTIPLIER[],
    EF_NID[], EF_SWITCH[];

/* mobility.c */
extern const struct field EF_LOCI[], EF_PSLOCI[], EF_EPSLOCI[], EF_5GSLOCI[], EF_KEYS[], EF_KC[],
    EF_NAS_CONTEXT[], EF_5GAUTHKEYS[], EF_START_HFN[], EF_THRESHOLD[], EF_NETPAR[], EF_BCCH[],
    EF_CPBCCH[], EF_SUCI_CALC[], EF_SUPI_NAI[], EF_ROUTING[], EF_KAUSF_DERIVATION[];

/* calls.c */
extern const struct field EF_NUMBER[], EF_BDN[], EF_ICI[], EF_OCI[], EF_CALL_TIME[], EF_EXTENSION[],
    EF_CCP[], EF_CMI[], EF_ECC[], EF_SIM_ECC[], EF_UNITS[], EF_PUCT[], EF_MBI[], EF_MWIS[],
    EF_CFIS[], EF_EMLPP[], EF_AAEM[], EF_GROUPS[], EF_GROUP_STATES[], EF_GROUP_CIPHERS[], EF_NIA[],
    EF_URI_ENTRY[], EF_ICE_FF[], EF_PBR[], EF_IAP[], EF_PBC[], EF_GRP[], EF_NAME[],
    EF_INDEXED_NAME[], EF_INDEXED_URI[], EF_ANR[], EF_UID[], EF_CHANGES[], EF_HIDDEN_KEY[];
void ef_learn_pbr(struct apdu *apdu, const struct node *contents);

/* messages.c */
extern const struct field EF_SMS[], EF_SMSP[], EF_SMSS[], EF_SMSR[], EF_BROADCASTS[],
    EF_BROADCAST_RANGES[], EF_MMSN[], EF_EXT8[], EF_MMS_CONNECTIONS[], EF_MMSUP[], EF_RMA[];
void ef_take_sms(struct apdu *apdu);
void ef_summarise_sms(const struct node *contents, struct text *out);

/* internet.c */
extern const struct field EF_IMPI[], EF_DOMAIN[], EF_URI[], EF_ADDRESSES[], EF_EPDG_SELECTION[],
    EF_ACL[], EF_NCP_IP[], EF_GBABP[], EF_GBANL[], EF_NAFKCA[], EF_MSK[], EF_MUK[],
    EF_FROM_PREFERRED[], EF_CONFIGURATION[], EF_DATA_OFF[], EF_URSP[], EF_NETWORK_NAMES[],
    EF_PSEUDONYM[], EF_WSID[], EF_WRI[], EF_WHPI[];

/* prose.c */
extern const struct field EF_PROSE_DISCOVERY[], EF_PROSE_RADIO[], EF_PROSE_POLICY[],
    EF_PROSE_PLMN[], EF_PROSE_COUNTERS[], EF_PROSE_GROUPS[], EF_PROSE_RELAY[], EF_5G_PROSE[],
    EF_ACDC_LIST[];

/* cphs.c */
extern const struct field EF_CPHS_FLAGS[], EF_CPHS_NAME[], EF_CPHS_PROFILE[], EF_CPHS_INFORMATION[];

/* clang-format off */
#define CPHS_FILES \
    {0x6f11, "EF.CPHS_VMWI", .body = EF_CPHS_FLAGS}, {0x6f12, .name = "EF.CPHS_SST"}, \
    {0x6f13, "EF.CPHS_CFF", .body = EF_CPHS_FLAGS}, {0x6f14, "EF.CPHS_ONS", .body = EF_CPHS_NAME}, \
    {0x6f15, "EF.CPHS_CSP", .body = EF_CPHS_PROFILE}, \
    {0x6f16, "EF.CPHS_INFO", .body = EF_CPHS_INFORMATION}, \
    {0x6f17, "EF.CPHS_MBN", .body = EF_NUMBER, .is_linear = true}, \
    {0x6f18, "EF.CPHS_ONSF", .body = EF_CPHS_NAME}, {0x6f19, "EF.CPHS_INFONUM", .is_linear = true}
/* clang-format on */
