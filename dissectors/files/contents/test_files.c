/* The files of the test specifications. Their contents are any bytes, which only a test changes. */
#include "dissectors/files/contents/contents.h"

#define TRANSPARENT .is_static = true
#define LINEAR .is_static = true, .is_linear = true
#define CYCLIC .is_static = true, .is_cyclic = true

/* TS 31.048, C.2. */
const struct card_file SIM_TEST_FILES[] = {
    {0x6f01, "EF.TNR", TRANSPARENT},
    {0x6f02, "EF.TNU", TRANSPARENT},
    {0x6f03, "EF.TARU", TRANSPARENT},
    {0x6f04, "EF.CNR", CYCLIC},
    {0x6f05, "EF.CNU", CYCLIC},
    {0x6f06, "EF.CNIC", CYCLIC},
    {0x6f07, "EF.CNIV", CYCLIC},
    {0x6f08, "EF.CNRH", CYCLIC},
    {0x6f09, "EF.CARU", CYCLIC},
    {0x6f0a, "EF.LNR", LINEAR},
    {0x6f0b, "EF.LNU", LINEAR},
    {0x6f0c, "EF.LARU", LINEAR},
    {0x6f0d, "EF.CINA", CYCLIC},
    {0x6f0e, "EF.TRAC", TRANSPARENT},
    {0x6f0f, "EF.TIAC", TRANSPARENT},
    {0x6f10, "EF.CIAC", CYCLIC},
    {0x6f11, "EF.CIAA", CYCLIC},
    {0x6f12, "EF.CNRI", CYCLIC},
    {0},
};

/* TS 103 481, B.1 and B.2, under the identifiers that it suggests. */
const struct card_file UICC_TEST_FILES[] = {
    {0x6f02, "EF.TNR", TRANSPARENT},
    {0x6f03, "EF.TARU", TRANSPARENT},
    {0x6f06, "EF.TPRU", TRANSPARENT},
    {0x6f09, "EF.BER-TLV", .is_static = true, .holds_objects = true},
    {0x6ffc, "EF.LF4R4b", LINEAR},
    {0x6ffd, "EF.CY4R4b", CYCLIC},
    {0},
};

const struct card_file ADF_TEST_FILES[] = {
    {0x6f04, "EF.TARUB", TRANSPARENT},
    {0},
};
