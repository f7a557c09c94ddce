#include "decode/finding.h"

#include <stdlib.h>

extern const struct rule *const RULES_START[] __asm__("__start_rule_registry");
extern const struct rule *const RULES_END[] __asm__("__stop_rule_registry");

SHARED_RULE(RULE_MALFORMED, "data.malformed", SEVERITY_WARNING, BLAME_SPEAKER, NULL,
            "A structure is shorter than its lengths say");
SHARED_RULE(RULE_LIMIT, "data.limit", SEVERITY_WARNING, BLAME_NOBODY, NULL,
            "The input passes one of apduscope's limits");
SHARED_RULE(RULE_DAMAGED, "frame.damaged", SEVERITY_WARNING, BLAME_NOBODY, NULL,
            "A frame is cut or garbled, or a command has no response");

void finding_add(struct node *node, const struct rule *rule, const char *format, ...)
{
    struct tree *tree = node->tree;
    struct finding *finding = arena_take(tree->arena, sizeof *finding);
    struct text text = node_text(node);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    if (rule->clause)
        text_format(&text, " (%s)", rule->clause);
    *finding = (struct finding){
        .rule = rule, .node = node, .text = text_string(&text), .blame = rule->blame};
    *(tree->last_finding ? &tree->last_finding->next : &tree->findings) = finding;
    tree->last_finding = finding;
}

bool finding_if_short(struct node *node, const struct cursor *in)
{
    if (in->failed)
        finding_add(node, &RULE_MALFORMED, "\"%s\" ends before its structure does",
                    node->field->label);
    return in->failed;
}

enum severity finding_worst(const struct tree *tree)
{
    enum severity worst = SEVERITY_NONE;

    for (const struct finding *finding = tree->findings; finding; finding = finding->next)
        if (finding->rule->severity > worst)
            worst = finding->rule->severity;
    return worst;
}

const char *severity_name(enum severity severity)
{
    static const char *const NAMES[] = {"none", "note", "warning", "error"};

    return NAMES[severity];
}

void finding_drop_after(struct tree *tree, struct finding *last)
{
    *(last ? &last->next : &tree->findings) = NULL;
    tree->last_finding = last;
}

/* An id may be declared with several clauses. Which is listed must not depend on the linker. */
static int compare_rules(const void *a, const void *b)
{
    const struct rule *first = *(const struct rule *const *)a;
    const struct rule *second = *(const struct rule *const *)b;
    int by_id = strcmp(first->id, second->id);

    return by_id || !first->clause || !second->clause ? by_id
                                                      : strcmp(first->clause, second->clause);
}

const struct rule **rule_list(void)
{
    size_t count = ((uintptr_t)RULES_END - (uintptr_t)RULES_START) / sizeof(void *);
    const struct rule **rules = memory_new((count + 1) * sizeof(void *));
    size_t kept = 0;

    memcpy(rules, RULES_START, count * sizeof(void *));
    qsort(rules, count, sizeof(void *), compare_rules);
    for (size_t i = 0; i < count; i++)
        if (!kept || strcmp(rules[kept - 1]->id, rules[i]->id) != 0)
            rules[kept++] = rules[i];
    rules[kept] = NULL;
    return rules;
}

/* A command's data is the terminal's, unless a packet or a short message brought it. */
enum blame finding_blame(const struct finding *finding)
{
    static const struct value_name SPEAKERS[] = {
        {BLAME_CARD, "apdu.response"},
        {BLAME_CARD, "por"},
        {BLAME_CARD, "atr"},
        {BLAME_SENDER, "ota"},
        {BLAME_SENDER, "sms"},
        {BLAME_TERMINAL, "apdu.data"},
        {0},
    };
    enum blame found = finding->blame == BLAME_SPEAKER ? BLAME_NOBODY : finding->blame;

    for (const struct node *node = finding->node;
         finding->blame == BLAME_SPEAKER && node && node->field; node = node->parent) {
        for (const struct value_name *it = SPEAKERS; it->name; it++) {
            if (strcmp(it->name, node->field->name) != 0)
                continue;
            if (it->value == BLAME_CARD)
                return BLAME_CARD;
            found = found == BLAME_SENDER ? found : (enum blame)it->value;
        }
    }
    return found;
}

const char *blame_name(enum blame blame)
{
    static const char *const NAMES[] = {"unknown", "sender", "terminal", "card", "varies"};

    return NAMES[blame];
}
