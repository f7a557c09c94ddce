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

SHARED_RULE(RULE_WRONG_LC, "apdu.length", SEVERITY_ERROR, BLAME_TERMINAL, "TS 102 221, 10.1.4",
            "A command has more or fewer bytes than its Lc says");

static const char *with_clause(struct text *sentence, const char *clause)
{
    if (clause)
        text_format(sentence, " (%s)", clause);
    return text_string(sentence);
}

struct finding *finding_vadd(struct node *node, const struct rule *rule, const char *format,
                             va_list arguments)
{
    struct tree *tree = node->tree;
    struct finding *finding = arena_take(tree->arena, sizeof *finding);
    struct text text = node_text(node);

    text_vformat(&text, format, arguments);
    *finding = (struct finding){rule,         node,           with_clause(&text, rule->clause),
                                rule->clause, rule->severity, .blame = rule->blame};
    *(tree->last_finding ? &tree->last_finding->next : &tree->findings) = finding;
    return tree->last_finding = finding;
}

struct finding *finding_add(struct node *node, const struct rule *rule, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    struct finding *finding = finding_vadd(node, rule, format, arguments);

    va_end(arguments);
    return finding;
}

struct text finding_sentence(const struct finding *finding)
{
    const char *clause = finding->clause;
    struct text text = node_text(finding->node);

    text_add_n(&text, finding->text,
               strlen(finding->text) - (clause ? strlen(clause) + strlen(" ()") : 0));
    return text;
}

struct finding *finding_cite(struct finding *finding, const char *clause)
{
    struct text text = finding_sentence(finding);

    finding->clause = clause ? clause : finding->clause;
    finding->text = with_clause(&text, finding->clause);
    return finding;
}

void finding_settle(struct finding *finding)
{
    const struct rule *rule = finding->tested_rule;
    struct text text = node_text(finding->node);

    text_format(&text, "%s; the test leaves no other reading", finding->tested_sentence);
    finding->clause = rule == finding->rule ? finding->clause : rule->clause;
    finding->text = with_clause(&text, finding->clause);
    finding->rule = rule;
    finding->severity = rule->severity;
    finding->blame = rule->blame;
    finding->is_doubted = false;
    finding->cause = (struct finding_place){0};
    finding->tested_rule = NULL;
}

void finding_extend(struct finding *finding, const char *format, ...)
{
    struct text text = finding_sentence(finding);
    va_list arguments;

    text_add(&text, "; ");
    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    finding->text = with_clause(&text, finding->clause);
}

void finding_locate(struct finding *finding, const char *place)
{
    struct text text = node_text(finding->node);

    text_format(&text, "in %s, %s", place, finding->text);
    finding->text = text.data;
}

static void add_evidence(struct finding *finding, uint64_t row)
{
    size_t at = 0;

    while (at < finding->evidence_count && finding->evidence[at] < row)
        at++;
    if (!row || row >= finding->node->tree->row || finding->evidence_count == EVIDENCE_LIMIT ||
        (at < finding->evidence_count && finding->evidence[at] == row))
        return;
    memmove(&finding->evidence[at + 1], &finding->evidence[at],
            (finding->evidence_count++ - at) * sizeof row);
    finding->evidence[at] = row;
}

struct finding *finding_rest_on(struct finding *finding, struct premise premise)
{
    add_evidence(finding, premise.row);
    if (premise.basis == BASIS_ASSUMED)
        finding->tested_rule = NULL;
    if (premise.basis != BASIS_ASSUMED || finding->is_doubted)
        return finding;
    finding->is_doubted = true;
    finding->blame = BLAME_NOBODY;
    if (finding->severity > SEVERITY_WARNING)
        finding->severity = SEVERITY_WARNING;
    finding_extend(finding, "%s", premise.doubt);
    return finding;
}

const char *finding_subject(const struct node *node)
{
    const struct node *command = node;
    struct text words = node_text(node);

    while (command && command->field && !node_is(command, "apdu") &&
           !node_is(command, "apdu.result"))
        command = command->parent;

    const char *name = command && command->field && command != node ? command->meaning : NULL;

    if (!node->field)
        return "the row";
    if (node_is(node, "apdu.data") || node_is(node, "scp.command_data"))
        text_format(&words, "the data of %s", name ? name : "the command");
    else if (node_is(node, "apdu.response") || node_is(node, "scp.response_data"))
        text_format(&words, "the response to %s", name ? name : "the command");
    else
        text_format(&words, "\"%s\"%s%s", node->field->label, name ? " in " : "", name ? name : "");
    return words.data;
}

bool finding_if_short(struct node *node, const struct cursor *in)
{
    const struct node *last = node->last_child;

    if (in->failed)
        finding_add(node, &RULE_MALFORMED, "%s ends before its structure does%s%s%s",
                    finding_subject(node), last ? ", after \"" : "", last ? last->field->label : "",
                    last ? "\"" : "");
    return in->failed;
}

enum severity finding_worst(const struct tree *tree)
{
    enum severity worst = SEVERITY_NONE;

    for (const struct finding *finding = tree->findings; finding; finding = finding->next)
        if (finding->severity > worst)
            worst = finding->severity;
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

bool rule_is_of_setup(const struct rule *rule)
{
    return strncmp(rule->id, "setup.", strlen("setup.")) == 0;
}

static int compare_rules(const void *a, const void *b)
{
    return strcmp((*(const struct rule *const *)a)->id, (*(const struct rule *const *)b)->id);
}

const struct rule **rule_list(void)
{
    size_t count = ((uintptr_t)RULES_END - (uintptr_t)RULES_START) / sizeof(void *);
    const struct rule **rules = memory_new((count + 1) * sizeof(void *));

    memcpy(rules, RULES_START, count * sizeof(void *));
    qsort(rules, count, sizeof(void *), compare_rules);
    rules[count] = NULL;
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
