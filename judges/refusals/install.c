/* Why INSTALL fails (GlobalPlatform, 11.5; TS 102 226, 8.2.1.3). */
#include "decode/tlv.h"
#include "dissectors/core/tar.h"
#include "dissectors/gp/apis.h"
#include "dissectors/gp/gp.h"
#include "judges/refusals/inquiry.h"
#include "judges/refusals/registry.h"

#define TAG_OWN 0xc9
#define SHORTEST_AID 5
#define NOT_TAKEN 0x6a80, 0x6985, 0x6a88, 0x6a82, 0x6fff, 0x64ff

static bool is_for(const struct inquiry *it, uint8_t purpose)
{
    return (it->apdu->header.p1 & (FOR_LOAD | purpose)) == purpose;
}

static const struct node *part(const struct inquiry *it, const char *field)
{
    return node_find(it->apdu->data_node, field);
}

static const struct registered *load_file_of(const struct inquiry *it)
{
    return registry_find(it->context, registry_aid_in(it->apdu, "gp.load_file"));
}

static enum standing has_wrong_aid_size(struct inquiry *it)
{
    static const char *const AIDS[] = {"gp.load_file", "gp.module", "gp.aid", "gp.domain"};

    for (size_t i = 0; i < COUNT(AIDS); i++) {
        size_t size = registry_aid_in(it->apdu, AIDS[i]).size;

        if (size && (size < SHORTEST_AID || size > AID_LIMIT))
            return proved(it, "\"%s\" has %zu bytes, and an AID has 5 to 16",
                          part(it, AIDS[i])->field->label, size);
    }
    return RULED_OUT;
}

static enum standing is_in_use(struct inquiry *it)
{
    struct bytes aid = registry_aid_in(it->apdu, is_for(it, FOR_LOAD) ? "gp.load_file" : "gp.aid");
    const struct registered *known = registry_find(it->context, aid);

    if (!is_for(it, FOR_LOAD) && !is_for(it, FOR_INSTALL))
        return RULED_OUT;
    if (known && known->kind >= IS_LOAD_FILE)
        return proved(
            it, "the AID %s is in use by %s, as %s shows; delete that first", in_hex(it, aid),
            known->kind == IS_LOAD_FILE ? "a load file" : "an application", cite(it, known->row));
    return known || it->status == 0x6a88 ? RULED_OUT
                                         : possible(it, "the AID is in use; GET STATUS would tell");
}

static enum standing lacks_load_file(struct inquiry *it)
{
    const struct registered *known = load_file_of(it);
    struct load_request request = registry_load_request(it->apdu);

    if (!is_for(it, FOR_INSTALL) || (known && known->kind == IS_LOAD_FILE))
        return RULED_OUT;
    if (known && known->kind == IS_DELETED)
        return proved(it, "the load file was deleted in %s", cite(it, known->row));
    if (known && request.failed_row &&
        bytes_equal(aid_bytes(&request.aid), aid_bytes(&known->aid))) {
        it->is_reported = true;
        return proved(it, "the load file is not on the card, which refused its block in %s",
                      cite(it, request.failed_row));
    }
    return possible(it, "the card has no such load file, or no such applet in it; GET STATUS with "
                        "P1 10 would tell");
}

static enum standing lacks_module(struct inquiry *it)
{
    const struct registered *known = load_file_of(it);
    struct bytes module = registry_aid_in(it->apdu, "gp.module");
    struct text modules = node_text(it->apdu->node);

    if (!is_for(it, FOR_INSTALL) || !known || !known->knows_modules)
        return RULED_OUT;
    for (size_t i = 0; i < known->module_count; i++) {
        if (bytes_equal(aid_bytes(&known->modules[i]), module))
            return RULED_OUT;
        text_separate(&modules, ", ");
        text_add_hex(&modules, aid_bytes(&known->modules[i]));
    }
    return proved(it, "the package has no applet %s; by %s, it has %s", in_hex(it, module),
                  cite(it, known->row), modules.size ? modules.data : "none");
}

static enum standing has_tar_in_use(struct inquiry *it)
{
    struct bytes aid = registry_aid_in(it->apdu, "gp.aid");
    struct cursor in = cursor_over(aid);

    cursor_skip(&in, TAR_IN_AID);

    uint32_t tar = (uint32_t)cursor_number(&in, 3);
    const struct installed *owner =
        in.failed || part(it, "gp.tars") ? NULL : tar_installed(it->context->card, tar);

    if (!part(it, "gp.toolkit.priority"))
        return RULED_OUT;
    if (owner && owner->is_confirmed && owner->doubts == it->context->card->doubts)
        return proved(it,
                      "without a list of TARs the application gets %06X from its AID, and %s gave "
                      "that to another",
                      tar, cite(it, owner->row));
    return possible(it, "a TAR or a menu identifier is in use, or the card cannot give that many "
                        "timers, menu entries or channels");
}

/* The innermost object of the parameters that holds the node; zero if none does. */
static unsigned tag_around(const struct inquiry *it, const struct node *node)
{
    static const struct value_name TAGS[] = {{0x80, "gp.toolkit"},
                                             {0x81, "gp.file_access"},
                                             {0x82, "gp.administrative_access"},
                                             {0xca, "gp.sim_toolkit"},
                                             {0xea, "gp.uicc"},
                                             {0xef, "gp.system"},
                                             {0}};

    for (; node; node = node->parent)
        for (const struct value_name *tag = TAGS; tag->name; tag++)
            if (node == part(it, tag->name))
                return tag->value;
    return 0;
}

static enum standing has_malformed_parameter(struct inquiry *it)
{
    for (struct finding *found = it->apdu->data_node->tree->findings; found; found = found->next) {
        unsigned tag = found->rule == &RULE_MALFORMED ? tag_around(it, found->node) : 0;

        if (tag) {
            finding_extend(found, "so the parameter with the tag %02X is malformed", tag);
            it->is_reported = true;
            return proved(it, "%s", found->text);
        }
    }
    return RULED_OUT;
}

static enum standing lacks_own_parameters(struct inquiry *it)
{
    const struct node *parameters = part(it, "gp.parameters");
    struct cursor list = parameters ? parameters->range : NO_RANGE;

    if (!is_for(it, FOR_INSTALL) || !part(it, "gp.privileges") || !tlv_is_list(list, TLV_BER) ||
        !tlv_find(list, TLV_BER, TAG_OWN).failed)
        return RULED_OUT;
    return proved(it, "the parameters lack the tag C9, which must be there even if it is empty "
                      "(GlobalPlatform, 11.5.2.3.7)");
}

static enum standing has_wrong_toolkit_parameters(struct inquiry *it)
{
    static const char *const KINDS[] = {
        [API_SIM_TOOLKIT] = "those of a SIM toolkit applet, tag CA in EF",
        [API_UICC_TOOLKIT] = "those of a UICC toolkit applet, tag 80 in EA"};
    const struct registered *known = load_file_of(it);
    unsigned given = (part(it, "gp.sim_toolkit") ? API_SIM_TOOLKIT : 0U) |
                     (part(it, "gp.toolkit") ? API_UICC_TOOLKIT : 0U);

    if (!is_for(it, FOR_INSTALL))
        return RULED_OUT;
    if (!known || !known->knows_imports)
        return possible(it, given ? "the toolkit parameters are of the wrong kind: sim.toolkit "
                                    "needs the tag CA, and uicc.toolkit EA"
                                  : "it is a toolkit applet, and there are no toolkit parameters, "
                                    "under the tag CA or EA");
    if ((given & known->toolkits) || given == known->toolkits)
        return RULED_OUT;
    if (!known->toolkits)
        return possible(it, "there are toolkit parameters, but the package imports no toolkit API");

    bool is_of_sim = known->toolkits == API_SIM_TOOLKIT;

    rest_on(it, premise_doubted(0, known->module_count > 1 && !given
                                       ? "but this applet may be one that does not use the toolkit"
                                       : NULL));
    return proved(it,
                  "the package of %s imports %s, but the toolkit parameters are %s; it needs %s "
                  "(TS 102 226, 8.2.1.3.2)",
                  cite(it, known->row), is_of_sim ? "sim.toolkit" : "uicc.toolkit",
                  given ? "of the other kind" : "missing",
                  KINDS[is_of_sim ? API_SIM_TOOLKIT : API_UICC_TOOLKIT]);
}

static enum standing may_fail_in_applet(struct inquiry *it)
{
    return is_for(it, FOR_INSTALL) ? POSSIBLE : RULED_OUT;
}

static enum standing may_lack_domain(struct inquiry *it)
{
    return part(it, "gp.domain") ? POSSIBLE : RULED_OUT;
}

const struct cause INSTALL_CAUSES[] = {
    {"INSTALL,", SW(NOT_TAKEN, 0x67ff), MISTAKE, BECAUSE(has_malformed_parameter)},
    {"INSTALL,", SW(NOT_TAKEN, 0x67ff), MISTAKE, BECAUSE(has_wrong_aid_size)},
    {"INSTALL,", SW(NOT_TAKEN), MISTAKE, BECAUSE(lacks_load_file)},
    {"INSTALL,", SW(NOT_TAKEN), MISTAKE, BECAUSE(lacks_module)},
    {"INSTALL,", SW(NOT_TAKEN), MISTAKE, BECAUSE(is_in_use)},
    {"INSTALL,", SW(0x6a80, 0x6985), MISTAKE, BECAUSE(has_tar_in_use)},
    {"INSTALL,", SW(0x6a80), MISTAKE, BECAUSE(lacks_own_parameters)},
    {"INSTALL,", SW(0x6a80, 0x6985, 0x6fff, 0x64ff), MISTAKE,
     BECAUSE(has_wrong_toolkit_parameters)},
    {"INSTALL,", SW(0x6a80, 0x6985, 0x6fff, 0x64ff), PROBE, may_fail_in_applet,
     "the applet's install method threw an exception, or did not register it"},
    {"INSTALL,", SW(0x6a88, 0x6985), PROBE, may_lack_domain,
     "the security domain that it names is not there, or may not take this"},
    {0},
};
