#include "analysis/redact/buffer.h"

#include <stdlib.h>

#include "analysis/redact/claims.h"
#include "decode/tlv.h"

/* A shorter gap between two fields is a tag, a length or a spare byte. */
#define SHORTEST_GAP 4
#define CONSTRUCTED 0x20
#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

static bool says_nothing(struct cursor bytes)
{
    struct cursor rest = cursor_trimmed(bytes, cursor_peek(bytes) ? BLANK : 0);

    return !cursor_left(&rest);
}

static bool is_filler(struct cursor bytes)
{
    return cursor_peek(bytes) == BLANK && says_nothing(bytes);
}

/* Passes the tags and lengths that lead up to a field, as those have no nodes of their own. */
static size_t skip_headers(const struct draft *draft, const struct claimed_byte *claims,
                           struct span gap)
{
    size_t total = draft->buffer->bytes.size;
    size_t start = gap.start;

    for (size_t next = gap.start; next < gap.end;) {
        struct cursor in = draft_original(draft, (struct span){next, total});
        bool is_constructed = cursor_peek(in) & CONSTRUCTED;

        tlv_ber_tag(&in);

        size_t size = tlv_length(&in);
        size_t value = total - cursor_left(&in);
        size_t smallest = claims[value].smallest;

        if (in.failed || value > gap.end)
            break;

        /* A group is known by its tag, also where its value is not decoded, or comes later. */
        if (claims[next].claim == CLAIM_STRUCTURE &&
            claims[next].smallest == value - next + size_min(size, cursor_left(&in)))
            start = value;
        if (size > cursor_left(&in))
            break;
        if (size ? smallest && smallest <= size : value == gap.end)
            return value;

        /* An object that is empty, or holds only filler, has no node either. */
        if (size ? is_filler(cursor_take(&in, size)) : claims[next].claim == CLAIM_STRUCTURE)
            start = next = size_min(value + size, gap.end);
        else if (is_constructed)
            next = value;
        else
            break;
    }
    return start;
}

/* A few bytes between fields, with nothing else but zeros or filler, are flags or spare. */
static bool is_structure(struct cursor run)
{
    size_t telling = 0;

    while (cursor_left(&run)) {
        uint8_t byte = cursor_u8(&run);

        telling += byte != 0 && byte != BLANK;
    }
    return telling < SHORTEST_GAP;
}

static void redact_gap(const struct buffer_redaction *job, const struct claimed_byte *claims,
                       struct span gap)
{
    const struct draft *draft = &job->draft;
    bool is_tail = claims[gap.start].claim == CLAIM_PAYLOAD && claims[gap.end].ends_payload;

    gap.start = skip_headers(draft, claims, gap);

    struct cursor run = draft_original(draft, gap);

    if (says_nothing(run) || (is_structure(run) && !is_tail))
        return;
    account_add_blanked(draft->account,
                        pieces_redact(run, job->wholes, job->whole_count, draft->out + gap.start));
    draft_mark(draft, gap, FATE_COPIED);
}

/* What is left over at the end of one member does not run on into the header of the next. */
static bool continues_gap(const struct claimed_byte *byte)
{
    return byte->claim == byte[-1].claim &&
           (byte->claim == CLAIM_PAYLOAD || (!byte->ends_node && !byte->smallest));
}

static void redact_gaps(const struct buffer_redaction *job)
{
    struct claimed_byte *claims = claims_of(job->draft.tree, job->draft.buffer);
    size_t size = job->draft.buffer->bytes.size;

    for (struct span gap = {0}; gap.start < size; gap.start = gap.end) {
        for (gap.end = gap.start + 1; gap.end < size && continues_gap(&claims[gap.end]);)
            gap.end++;
        if (claims[gap.start].claim != CLAIM_FIELD)
            redact_gap(job, claims, gap);
    }
    free(claims);
}

/* The stand-in for a text keeps its punctuation, which may be digits of another coding. */
static bool is_wholly_replaced(const struct node *node)
{
    return node->field->type != FIELD_TEXT || !node->value[strspn(node->value, "+0123456789")];
}

static void replace(const struct buffer_redaction *job, const struct node *node, struct span span)
{
    const struct draft *draft = &job->draft;
    struct bytes bytes = cursor_bytes(node->range);
    uint8_t *out = draft->out + span.start;
    uint8_t *own = memcpy(arena_take(node->tree->arena, bytes.size), bytes.data, bytes.size);
    bool is_whole = is_wholly_replaced(node);

    /* Fields that share a byte each change their own bits. */
    stand_in_for_node(job->identities->stand_ins, node, own);
    for (size_t i = 0; i < bytes.size; i++) {
        out[i] = node->field->mask ? out[i] ^ own[i] ^ bytes.data[i] : own[i];
        draft->fates[span.start + i] =
            is_whole || own[i] != bytes.data[i] ? FATE_CHANGED : FATE_IN_TEXT;
    }
    if (memcmp(own, bytes.data, bytes.size) != 0)
        account_add_replaced(draft->account, node->field->name);
}

static void replace_personal(const struct buffer_redaction *job, const struct node *node)
{
    struct span span = draft_span(&job->draft, node);

    if (span.end && node_is_personal(node) && node_claim(node) != CLAIM_PAYLOAD)
        replace(job, node, span);
}

/* A file that was read in pieces has its members in a buffer of their own. */
static struct span span_with_children(const struct draft *draft, const struct node *node)
{
    struct span all = draft_span(draft, node);

    for (const struct node *it = node->first_child; it; it = it->next) {
        struct span span = draft_span(draft, it);

        if (span.end)
            all = (struct span){all.end ? size_min(all.start, span.start) : span.start,
                                size_max(all.end, span.end)};
    }
    return all;
}

static void blank_unreadable(const struct buffer_redaction *job, const struct node *node)
{
    if (node->certainty == UNCERTAIN)
        draft_blank(&job->draft, span_with_children(&job->draft, node), FATE_CHANGED);
    else if (node->field->privacy == FIELD_CIPHERTEXT)
        draft_blank(&job->draft, draft_span(&job->draft, node), FATE_CHANGED);
}

static bool is_misread(const struct node *node)
{
    for (const struct node *it = node->first_child; it; it = it->next)
        if (is_misread(it))
            return true;
    return node_is_malformed(node) || (node->field->type == FIELD_TEXT && !node_is_personal(node) &&
                                       strstr(node->value, REPLACEMENT_CHARACTER));
}

/* An identity in a public place shows that this is another file, of which nothing is known. */
static void search_file(const struct buffer_redaction *job, const struct node *node)
{
    const struct draft *draft = &job->draft;
    struct span span =
        node->certainty == BY_SELECTION ? span_with_children(draft, node) : (struct span){0};

    if (!span.end)
        return;
    identities_replace_written(job->identities, draft, span);
    if (identities_replace_binary(job->identities, draft, span, true) || job->doubts_selection ||
        is_misread(node))
        draft_blank(draft, span, FATE_COPIED);
}

/* The tags and lengths around fields are mostly decimal, so no shape is looked for across them. */
static void search_field(const struct buffer_redaction *job, const struct node *node)
{
    struct span span = draft_span(&job->draft, node);

    if (span.end - span.start < SHORTEST_GAP || !draft_has(&job->draft, span, FATE_IN_TEXT) ||
        node_claim(node) != CLAIM_FIELD)
        return;
    identities_replace_written(job->identities, &job->draft, span);
    if (!node->field->owns_gaps)
        identities_replace_binary(job->identities, &job->draft, span, false);
}

void buffer_redact(const struct buffer_redaction *job)
{
    static void (*const STEPS[])(const struct buffer_redaction *, const struct node *) = {
        replace_personal, blank_unreadable, search_file, search_field};

    redact_gaps(job);
    for (size_t i = 0; i < COUNT(STEPS); i++)
        for (const struct node *it = job->draft.tree->root.first_child; it; it = node_following(it))
            STEPS[i](job, it);
    identities_replace_learned(job->identities, &job->draft);
}
