/* The sections [tar], [keyset] and [pin]: who takes a packet, and how the card stands at the start.
 */
#include "dissectors/description/section.h"

#define COUNTER_END UINT64_C(0xffffffffff)
#define MOST_TRIES 15
#define RESERVED_SPI_BITS 0xe0

static bool read_application(const struct section *section, struct declared_tar *it)
{
    const struct setting *setting = section_find(section, "application");
    struct text name = {.arena = &declared.arena};

    if (!setting)
        return true;
    it->has_application = true;
    it->start = (struct selection){0};
    if (is_same_word(setting->value, "security domain") || is_same_word(setting->value, "ISD")) {
        it->application = TAR_CARD_MANAGER;
        it->name = "security domain";
    } else if (is_same_word(setting->value, "applet")) {
        it->application = TAR_OTHER;
        it->name = "applet";
    } else if (section_directory(section, setting, &it->start)) {
        it->application = it->start.directory.root == &MF ? TAR_FILES : TAR_ADF_FILES;
        text_add(&name, "remote file management, ");
        selection_add_path(&it->start, &name);
        it->name = name.data;
    } else {
        return section_fail(section, setting,
                            "the application must be security domain, applet, or the directory in "
                            "which a script starts, such as MF or ADF.USIM");
    }
    return true;
}

static bool read_minimum(const struct section *section, struct declared_tar *it)
{
    const struct setting *setting = section_find(section, "minimum");
    struct cursor in = setting ? cursor_over(hex_in(setting->value, 1, 1)) : NO_RANGE;

    it->least_spi = setting ? cursor_u8(&in) : it->least_spi;
    return (!in.failed && !(it->least_spi & RESERVED_SPI_BITS)) ||
           section_fail(section, setting,
                        "the minimum security level is a first SPI byte in hex, from 00 to 1F");
}

static bool declare_tar(const struct section *section)
{
    static const struct value_name FORMATS[] = {{TAKES_COMPACT, "compact"},
                                                {TAKES_EXPANDED, "expanded"},
                                                {TAKES_BOTH, "both"},
                                                {TAKES_NO_SCRIPT, "data"},
                                                {0}};
    struct cursor in = cursor_over(hex_in(section->label, 3, 3));
    uint32_t tar = (uint32_t)cursor_number(&in, 3);
    struct declared_tar *it = section_new(sizeof *it);

    if (in.failed)
        return section_fail(section, NULL, "a TAR is six hex digits");
    *it = declared_tar(tar) ? *declared_tar(tar) : (struct declared_tar){.tar = tar};
    it->next = declared.tars;
    declared.tars = it;

    int format = (int)it->format;
    bool is_read = section_choice(section, "format", FORMATS, &format) &&
                   read_application(section, it) && read_minimum(section, it) &&
                   section_name(section, &it->name);

    it->format = (enum declared_format)format;
    return is_read;
}

const struct section_kind TAR_SECTION = {
    "tar", "B00011", SETTINGS("application", "format", "minimum", "name"), declare_tar};

static bool declare_key_set(const struct section *section)
{
    const struct setting *counter = section_find(section, "counter");
    uint64_t number = 0;

    if (!number_in(section->label, KEY_SET_COUNT - 1, &number))
        return section_fail(section, NULL, "a key set has a number from 0 to 15");
    if (!counter || !number_in(counter->value, COUNTER_END, &declared.counters[number]) ||
        (*counter->value == '0' && declared.counters[number] > 9 &&
         (counter->value[1] | ' ') != 'x'))
        return section_fail(section, counter,
                            "the counter must be given in decimal without leading zeros, or in hex "
                            "after 0x, and fit 5 bytes");
    declared.has_counter |= (uint16_t)(1U << number);
    return true;
}

const struct section_kind KEY_SET_SECTION = {"keyset", "1", SETTINGS("counter"), declare_key_set};

static bool read_tries(const struct section *section, const char *name, int *tries)
{
    const struct setting *setting = section_find(section, name);
    uint64_t number = 0;

    if (setting && !number_in(setting->value, MOST_TRIES, &number))
        return section_fail(section, setting, "%s must be a number from 0 to %d", name, MOST_TRIES);
    *tries = setting ? (int)number : *tries;
    return true;
}

static bool declare_pin(const struct section *section)
{
    uint8_t reference = pin_in(section->label);
    struct declared_pin *it = declared.pins;

    if (!reference)
        return section_fail(section, NULL,
                            "a PIN is PIN1, PIN2, CHV1, CHV2, or a key reference in hex");
    while (it && it->reference != reference)
        it = it->next;
    if (!it) {
        it = section_new(sizeof *it);
        *it = (struct declared_pin){declared.pins, reference, -1, -1, -1};
        declared.pins = it;
    }
    return section_flag(section, "enabled", &it->is_enabled) &&
           read_tries(section, "tries", &it->tries) &&
           read_tries(section, "unblock_tries", &it->unblock_tries);
}

const struct section_kind PIN_SECTION = {
    "pin", "PIN1", SETTINGS("enabled", "tries", "unblock_tries"), declare_pin};
