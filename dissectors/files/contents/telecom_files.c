/* The files of DF.TELECOM (TS 51.011, 10.5 and 10.6; TS 31.102, 4.4.2, 4.5 and 4.6). */
#include "dissectors/files/contents/contents.h"

/* The other phonebook files have no fixed identifiers: EF.PBR lists them. */
const struct card_file PHONEBOOK_FILES[] = {
    {0x4f22, "EF.PSC", .body = EF_CHANGES, .uses_filler = true},
    {0x4f23, "EF.CC", .body = EF_CHANGES, .uses_filler = true},
    {0x4f24, "EF.PUID", .body = EF_UID, .uses_filler = true},
    {0x4f30, "EF.PBR", EF_PBR, .learn = ef_learn_pbr, .is_linear = true},
    {0},
};

const struct card_file LISTED_FILES[LISTED_FILE_KINDS + 1] = {
    {.name = "EF.ADN", .body = EF_NUMBER, .is_linear = true},
    {.name = "EF.IAP", .body = EF_IAP, .is_linear = true},
    {.name = "EF.EXT1", .body = EF_EXTENSION, .is_linear = true},
    {.name = "EF.SNE", .body = EF_NAME, .is_linear = true},
    {.name = "EF.ANR", .body = EF_ANR, .is_linear = true},
    {.name = "EF.PBC", .body = EF_PBC, .is_linear = true},
    {.name = "EF.GRP", .body = EF_GRP, .is_linear = true},
    {.name = "EF.AAS", .body = EF_NAME, .is_linear = true},
    {.name = "EF.GAS", .body = EF_NAME, .is_linear = true},
    {.name = "EF.UID", .body = EF_UID, .uses_filler = true, .is_linear = true},
    {.name = "EF.EMAIL", .body = EF_NAME, .is_linear = true},
    {.name = "EF.CCP1", .body = EF_CCP, .is_linear = true},
    {.name = "EF.PURI", .body = EF_URI, .is_linear = true},
};

/* These end in a link back to EF.ADN, which would be taken for text. */
const struct card_file INDEXED_FILES[LISTED_FILE_KINDS] = {
    [0x3] = {.name = "EF.SNE", .body = EF_INDEXED_NAME, .is_linear = true},
    [0xa] = {.name = "EF.EMAIL", .body = EF_INDEXED_NAME, .is_linear = true},
    [0xc] = {.name = "EF.PURI", .body = EF_INDEXED_URI, .is_linear = true},
};

static const struct card_file GRAPHICS_FILES[] = {
    {0x4f20, "EF.IMG", .body = EF_IMG, .is_linear = true},
    {0x4f21, .name = "EF.ICE_graphics", .holds_objects = true},
    {0},
};

static const struct card_file MULTIMEDIA_FILES[] = {
    {0x4f47, .name = "EF.MML", .holds_objects = true},
    {0x4f48, .name = "EF.MMDF", .holds_objects = true},
    {0},
};

static const struct card_file MCS_FILES[] = {
    {0x4f01, "EF.MST", EF_MST, .sfi = 0x01},
    {0x4f02, "EF.MCS_CONFIG", .sfi = 0x02, .holds_objects = true},
    {0},
};

static const struct card_file V2X_FILES[] = {
    {0x4f01, "EF.VST", EF_VST, .sfi = 0x01},
    {0x4f02, "EF.V2X_CONFIG", .sfi = 0x02, .holds_objects = true},
    {0x4f03, "EF.V2XP_PC5", .sfi = 0x06},
    {0x4f04, "EF.V2XP_Uu", .sfi = 0x07},
    {0},
};

const struct card_file TELECOM_FILES[] = {
    {0x6f06, "EF.ARR", .body = EF_ARR, .is_linear = true},
    {0x6f3a, "EF.ADN", .body = EF_NUMBER, .is_linear = true},
    {0x6f3b, "EF.FDN", .body = EF_NUMBER, .is_linear = true},
    {0x6f3c, "EF.SMS", EF_SMS, .take_write = ef_take_sms, .summarise = ef_summarise_sms,
     .is_linear = true},
    {0x6f3d, "EF.CCP", .body = EF_CCP, .is_linear = true},
    {0x6f40, "EF.MSISDN", .body = EF_NUMBER, .is_linear = true},
    {0x6f42, "EF.SMSP", .body = EF_SMSP, .is_linear = true},
    {0x6f43, "EF.SMSS", EF_SMSS, .uses_filler = true},
    {0x6f44, "EF.LND", EF_NUMBER, .is_cyclic = true},
    {0x6f47, "EF.SMSR", .body = EF_SMSR, .is_linear = true},
    {0x6f49, "EF.SDN", .body = EF_NUMBER, .is_linear = true},
    {0x6f4a, "EF.EXT1", .body = EF_EXTENSION, .is_linear = true},
    {0x6f4b, "EF.EXT2", .body = EF_EXTENSION, .is_linear = true},
    {0x6f4c, "EF.EXT3", .body = EF_EXTENSION, .is_linear = true},
    {0x6f4d, "EF.BDN", .body = EF_BDN, .is_linear = true},
    {0x6f4e, "EF.EXT4", .body = EF_EXTENSION, .is_linear = true},
    {0x6f4f, "EF.ECCP", .body = EF_CCP, .is_linear = true},
    {0x6f54, "EF.SUME", .body = EF_SUME},
    {0x6f58, "EF.CMI", .body = EF_CMI, .is_linear = true},
    {0x6fe0, "EF.ICE_DN", .body = EF_NUMBER, .is_linear = true},
    {0x6fe1, "EF.ICE_FF", .body = EF_ICE_FF, .is_linear = true},
    {0x6f53, "EF.RMA", EF_RMA, .is_linear = true},
    {0x6fe5, "EF.PSISMSC", .body = EF_URI, .is_linear = true},
    {0x5f3a, "DF.PHONEBOOK", .children = PHONEBOOK_FILES},
    {0x5f3b, "DF.MULTIMEDIA", .children = MULTIMEDIA_FILES},
    {0x5f3c, "DF.MMSS", .children = NO_FILES},
    {0x5f3d, "DF.MCS", .children = MCS_FILES},
    {0x5f3e, "DF.V2X", .children = V2X_FILES},
    {0x5f50, "DF.GRAPHICS", .children = GRAPHICS_FILES},
    {0},
};
