/* The files of the test specifications. Their contents are any bytes, which only a test changes. */
#include "dissectors/files/contents/contents.h"

#include "dissectors/core/event.h"
#include "dissectors/files/rules.h"
#include "dissectors/pin/pin.h"

#define TRANSPARENT .is_static = true
#define LINEAR .is_static = true, .is_linear = true
#define CYCLIC .is_static = true, .is_cyclic = true

#define NEEDS(use, need)                          \
    .needs = (const uint16_t[USE_INVALIDATE + 1]) \
    {                                             \
        [use] = (need)                            \
    }

/* TS 31.048, C.2, with the one condition that each is there to test. */
const struct card_file SIM_TEST_FILES[] = {
    {0x6f01, "EF.TNR", TRANSPARENT, NEEDS(USE_READ, NEED_NEVER)},
    {0x6f02, "EF.TNU", TRANSPARENT, NEEDS(USE_UPDATE, NEED_NEVER)},
    {0x6f03, "EF.TARU", TRANSPARENT},
    {0x6f04, "EF.CNR", CYCLIC, NEEDS(USE_READ, NEED_NEVER)},
    {0x6f05, "EF.CNU", CYCLIC, NEEDS(USE_UPDATE, NEED_NEVER)},
    {0x6f06, "EF.CNIC", CYCLIC, NEEDS(USE_INCREASE, NEED_NEVER)},
    {0x6f07, "EF.CNIV", CYCLIC, NEEDS(USE_INVALIDATE, NEED_NEVER)},
    {0x6f08, "EF.CNRH", CYCLIC, NEEDS(USE_REHABILITATE, NEED_NEVER)},
    {0x6f09, "EF.CARU", CYCLIC},
    {0x6f0a, "EF.LNR", LINEAR, NEEDS(USE_READ, NEED_NEVER)},
    {0x6f0b, "EF.LNU", LINEAR, NEEDS(USE_UPDATE, NEED_NEVER)},
    {0x6f0c, "EF.LARU", LINEAR},
    {0x6f0d, "EF.CINA", CYCLIC},
    {0x6f0e, "EF.TRAC", TRANSPARENT, NEEDS(USE_READ, PIN_2)},
    {0x6f0f, "EF.TIAC", TRANSPARENT, NEEDS(USE_INVALIDATE, PIN_1)},
    {0x6f10, "EF.CIAC", CYCLIC, NEEDS(USE_INCREASE, PIN_2)},
    {0x6f11, "EF.CIAA", CYCLIC},
    {0x6f12, "EF.CNRI", CYCLIC, NEEDS(USE_REHABILITATE, NEED_NEVER)},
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
