#include "dissectors/core/event.h"
#include "dissectors/euicc/download.h"
#include "dissectors/euicc/objects.h"
#include "dissectors/euicc/rsp_session.h"

static const struct field *request_field(uint32_t tag)
{
    const struct field *field = tlv_field(CONSUMER_REQUESTS, tag);

    return field ? field : tlv_field(IOT_REQUESTS, tag);
}

static const struct tlv_kind *responses_with(uint32_t tag)
{
    return tlv_field(IOT_RESPONSES, tag) ? IOT_RESPONSES : CONSUMER_RESPONSES;
}

static bool is_error(const struct node *node)
{
    if (node_is(node, "euicc.result"))
        return node->number &&
               strncmp(value_name(node->field->names, node->number, ""), "ok", 2) != 0;
    return node_is(node, "euicc.error") && node->number;
}

/* A notification tells of an earlier failure, which is none of this function's. */
static struct node *find_error(const struct node *top)
{
    for (struct node *it = top->first_child; it; it = it->next) {
        struct node *error = is_error(it)                   ? it
                             : node_is(it, "euicc.pending") ? NULL
                                                            : find_error(it);

        if (error || node_is(it, "euicc.unsigned_failure"))
            return error ? error : it;
    }
    return NULL;
}

static void add_response(struct apdu *apdu, struct es10_call *call)
{
    struct cursor in = apdu->response;
    struct text words = node_text(apdu->node);
    struct tlv object;

    if (!tlv_next(&in, TLV_BER, &object))
        return;

    const struct field *function = request_field(object.tag);

    call->response = tlv_add(apdu->response_node, &object, responses_with(object.tag));
    call->error = find_error(call->response);
    summary_add_children(call->response, &words);
    if (call->error)
        rsp_report_failure(apdu, call, function ? function->label : "the profile package");
    else if (words.size && tlv_field(responses_with(object.tag), object.tag))
        text_format(&apdu->detail, ": %s", words.data);
}

static struct node *add_request(struct apdu *apdu, const struct tlv *request)
{
    struct node *node = add_node(apdu->data_node, request_field(request->tag), request->whole);

    layout_fill(node, request->value);
    text_add(apdu_detail(apdu), node->meaning = node->field->label);
    for (const struct node *it = node->first_child; it; it = it->next)
        apdu_mention(apdu, it);
    return node;
}

bool euicc_dissect(struct apdu *apdu, struct cursor request)
{
    struct bytes aid = aid_bytes(&apdu_selection(apdu)->aid);
    bool is_certain = application_is_euicc(aid);
    struct cursor in = request;
    struct tlv object = {0};
    bool is_function = tlv_next(&in, TLV_BER, &object) && request_field(object.tag);
    struct es10_call call = {.tag = is_function ? object.tag : ES10_BOUND_PACKAGE};

    if ((aid.size && !is_certain && !apdu->context->remote) ||
        (!is_function && !bound_package_claims(apdu, request, is_certain)))
        return false;
    call.request = is_function ? add_request(apdu, &object) : bound_package_add(apdu, request);
    add_response(apdu, &call);
    if (!is_function)
        bound_package_end(apdu, &call);
    rsp_check_signatures(apdu, &call);
    ANNOUNCE(apdu, EVENT_EUICC, .node = call.request, .euicc = &call);
    rsp_take(apdu, &call);
    return true;
}

/* How many of its objects, at any depth, the field has a place for. */
static size_t count_known(const struct field *field, struct cursor value)
{
    size_t count = field != NULL;

    for (struct tlv part; field && field->objects && tlv_next(&value, TLV_BER, &part);)
        count += count_known(tlv_field(field->objects, part.tag), part.value);
    return count;
}

size_t euicc_likeness(struct cursor in, bool as_response)
{
    struct tlv object;

    if (!tlv_next(&in, TLV_BER, &object) || (cursor_left(&in) && cursor_u16(&in) != SW_OK) ||
        cursor_left(&in))
        return 0;

    const struct field *field =
        as_response ? tlv_field(responses_with(object.tag), object.tag) : request_field(object.tag);

    return count_known(field, object.value);
}

void euicc_dissect_response(struct apdu *apdu)
{
    struct cursor in = apdu->response;
    struct es10_call call = {.tag = tlv_ber_tag(&in)};
    const struct field *function = request_field(call.tag);

    text_add(apdu_detail(apdu), function ? function->label : "Installation result");
    add_response(apdu, &call);
    rsp_check_signatures(apdu, &call);
}
