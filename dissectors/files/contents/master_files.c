/* The top of the file tree (TS 102 221, 13 and annex H). */
#include "dissectors/files/contents/contents.h"

static const struct card_file MF_FILES[] = {
    {0x2f00, "EF.DIR", EF_DIR, .sfi = 0x1e, .summarise = ef_summarise_dir, .learn = ef_learn_dir,
     .is_linear = true},
    {0x2f05, "EF.PL", EF_LANGUAGES, .sfi = 0x05},
    {0x2f06, "EF.ARR", EF_ARR, .sfi = 0x06, .is_linear = true},
    {0x2f07, "EF.ENV-CLASSES", .sfi = 0x07},
    {0x2f08, "EF.UMPC", EF_UMPC, .sfi = 0x08},
    {0x2fe2, "EF.ICCID", EF_ICCID, .sfi = 0x02, .learn = ef_learn_iccid},
    {0x0319, "DF.SIMTEST", .children = SIM_TEST_FILES, .is_static = true},
    {0x7f4a, "DF.TEST", .children = UICC_TEST_FILES, .is_static = true},
    {0x7f10, "DF.TELECOM", .children = TELECOM_FILES},
    {0x7f20, "DF.GSM", .children = GSM_FILES},
    {0x7f11, "DF.CD", .children = NO_FILES},
    {0x7f22, "DF.IS-41", .children = NO_FILES},
    {0x7f23, "DF.FP-CTS", .children = NO_FILES},
    {0x7f24, "DF.TIA-EIA-136", .children = NO_FILES},
    {0x7f25, "DF.CDMA", .children = NO_FILES},
    {0x7f26, "DF.GSMA", .children = NO_FILES},
    {0x7f31, "DF.iDEN", .children = NO_FILES},
    {0x7f80, "DF.PDC", .children = NO_FILES},
    {0x7f90, "DF.TETRA", .children = NO_FILES},
    {DF_DCS_1800, "DF.DCS1800", .children = GSM_FILES},
    {0},
};

const struct card_file MF = {FILE_MF, "MF", .children = MF_FILES};
