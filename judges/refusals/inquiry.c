#include "judges/refusals/inquiry.h"

#include <inttypes.h>

#include "dissectors/core/declared.h"

#define CANDIDATE_LIMIT 6

FIELD(WHY, "why", "Why", FIELD_TEXT, .is_quiet = true);
FIELD(CANDIDATE, "why.candidate", "Possible cause", FIELD_TEXT);
FIELD(ROW, "why.row", "Shown by row", FIELD_NUMBER, .is_link = true);

enum standing is_so(struct inquiry *it)
{
    (void)it;
    return PROVED;
}

enum standing may_be_so(struct inquiry *it)
{
    (void)it;
    return POSSIBLE;
}

enum standing is_all_that_is_left(struct inquiry *it)
{
    return it->candidates ? RULED_OUT : POSSIBLE;
}

enum standing proved(struct inquiry *it, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&it->sentence, format, arguments);
    va_end(arguments);
    return PROVED;
}

enum standing possible(struct inquiry *it, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&it->sentence, format, arguments);
    va_end(arguments);
    return POSSIBLE;
}

/* A doubt is never lost for want of room. */
void rest_on(struct inquiry *it, struct premise premise)
{
    if (it->premises == EVIDENCE_LIMIT && premise.doubt)
        it->premises--;
    if (it->premises < EVIDENCE_LIMIT && (premise.row || premise.doubt))
        it->grounds.premises[it->premises++] = premise;
}

const char *cite(struct inquiry *it, uint64_t row)
{
    struct text words = node_text(it->apdu->node);

    rest_on(it, premise_seen(row));
    if (row == ROW_DECLARED)
        return "the card description";
    if (!row || row == it->context->row)
        return row ? "this row" : "an earlier command";
    text_format(&words, "row %" PRIu64, row);
    return words.data;
}

const char *in_hex(const struct inquiry *it, struct bytes bytes)
{
    struct text words = node_text(it->apdu->node);

    text_add_hex(&words, bytes);
    return text_string(&words);
}

size_t length_of(const struct apdu *apdu)
{
    struct cursor le = apdu->le;

    return cursor_left(&apdu->data) ? cursor_left(&apdu->data)
                                    : (size_t)cursor_number(&le, cursor_left(&le));
}

bool is_among(const char *commands, const char *name)
{
    for (const char *at = commands; *at && (at = strstr(at, name)); at++)
        if ((at == commands || at[-1] == ',') && at[strlen(name)] == ',')
            return true;
    return !*commands;
}

static bool lies_in(const struct node *node, const struct apdu *apdu)
{
    while (node && node != apdu->answered && node != apdu->node && node != apdu->data_node)
        node = node->parent;
    return node;
}

/* Where a response comes apart from its command, the command's findings are in a tree unseen. */
struct finding *finding_on(const struct inquiry *it, const char *prefix)
{
    const struct tree *trees[] = {it->apdu->answered->tree, it->apdu->data_node->tree};

    for (size_t i = 0; i < COUNT(trees); i++)
        for (struct finding *found = trees[i]->findings; found; found = found->next)
            if (found->severity >= SEVERITY_WARNING && lies_in(found->node, it->apdu) &&
                strncmp(found->rule->id, prefix, strlen(prefix)) == 0)
                return found;
    return NULL;
}

enum standing by_finding(struct inquiry *it, const char *prefix)
{
    const struct finding *found = finding_on(it, prefix);

    it->is_reported = found;
    return found ? proved(it, "%s", found->text) : RULED_OUT;
}

static bool has_status(const uint16_t *statuses, uint16_t status)
{
    for (const uint16_t *it = statuses; it && *it; it++)
        if (*it == status || *it == (status | 0xff))
            return true;
    return !statuses;
}

static enum standing try_cause(struct inquiry *it, const struct cause *cause)
{
    if (!has_status(cause->statuses, it->status) || !is_among(cause->commands, it->command))
        return RULED_OUT;
    it->sentence = node_text(it->apdu->node);
    it->grounds = THIS_ROW;
    it->premises = 0;
    it->weight = cause->weight;
    it->rule = NULL;
    it->is_reported = false;

    enum standing standing = cause->test(it);

    if (standing != RULED_OUT && !it->sentence.size)
        text_add(&it->sentence, cause->sentence);
    return standing;
}

const char *doubt_of(const struct inquiry *it)
{
    for (size_t i = 0; i < it->premises; i++)
        if (it->grounds.premises[i].doubt)
            return it->grounds.premises[i].doubt;
    return NULL;
}

static void add_proof(struct node *parent, const struct inquiry *it)
{
    struct text words = node_text(parent);
    const char *doubt = doubt_of(it);

    if (doubt)
        text_format(&words, "%s; %s", it->sentence.data, doubt);

    struct node *why = add_text(parent, &WHY, NO_RANGE, doubt ? words.data : it->sentence.data);

    for (size_t i = 0; i < it->premises; i++) {
        uint64_t row = it->grounds.premises[i].row;
        const struct node *same = why->first_child;

        while (same && same->number != row)
            same = same->next;
        if (row && row < it->context->row && !same)
            add_link(why, &ROW, row);
    }
}

void why_in_words(const struct node *why, struct text *out)
{
    unsigned number = 0;

    text_add(out, why->value);
    for (const struct node *it = why->first_child; it && it->field == &CANDIDATE;
         it = it->next, number++)
        text_format(out, "%s (%u) %s", number ? ";" : ":", number + 1, it->value);
}

static void add_candidates(struct node *parent, struct inquiry *it, const char *const *candidates,
                           size_t count)
{
    it->sentence = node_text(parent);
    it->grounds = THIS_ROW;
    it->premises = 0;
    it->rule = NULL;
    it->is_reported = false;
    if (count > 1)
        text_format(&it->sentence, "the trace leaves %zu causes", count);
    else
        text_format(&it->sentence, "%s%s", count ? "perhaps " : "",
                    count ? *candidates : "the standards give no cause for this status here");

    struct node *why = add_text(parent, &WHY, NO_RANGE, it->sentence.data);

    for (size_t i = 0; i < count && count > 1; i++)
        add_text(why, &CANDIDATE, NO_RANGE, candidates[i]);
    it->sentence = node_text(parent);
    why_in_words(why, &it->sentence);
}

enum standing inquire(struct inquiry *it, const struct cause *const *tables, struct node *node)
{
    const char *candidates[CANDIDATE_LIMIT] = {0};

    for (; *tables; tables++) {
        for (const struct cause *cause = *tables; cause->commands; cause++) {
            enum standing standing = try_cause(it, cause);

            if (standing == PROVED) {
                add_proof(node, it);
                return PROVED;
            }
            if (standing == POSSIBLE && it->candidates < CANDIDATE_LIMIT)
                candidates[it->candidates++] = it->sentence.data;
        }
    }
    add_candidates(node, it, candidates, it->candidates);
    return it->candidates ? POSSIBLE : RULED_OUT;
}
