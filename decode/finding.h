/*
 * Findings: what is wrong, what would be right, and the clause that says so. A rule is declared
 * beside the dissector that raises it.
 */
#pragma once

#include <stdarg.h>

#include "decode/tree.h"

enum severity {
    SEVERITY_NONE,
    SEVERITY_NOTE,
    SEVERITY_WARNING,
    SEVERITY_ERROR, /* a certain violation or failure */
};

/* Whose fault a finding is. */
enum blame {
    BLAME_NOBODY, /* or it cannot be told */
    BLAME_SENDER, /* the server or the network */
    BLAME_TERMINAL,
    BLAME_CARD,
    BLAME_SPEAKER, /* in a rule: whoever made the bytes in question */
};

struct rule {
    const char *id;
    enum severity severity;
    enum blame blame;
    const char *clause; /* null where no standard is involved */
    const char *meaning;
};

/* The linker gathers the rules as it does the fields. */
#define SHARED_RULE(name, ...)                        \
    const struct rule name = {__VA_ARGS__};           \
    static const struct rule *const name##_REGISTERED \
        __attribute__((used, section("rule_registry"), aligned(sizeof(void *)))) = &name
#define RULE(name, ...) static SHARED_RULE(name, __VA_ARGS__)

/* Such a finding is no violation. Its party is the one whose set-up to check. */
bool rule_is_of_setup(const struct rule *rule);

/* Every rule, sorted by its id and ended by null. The caller frees the array. */
const struct rule **rule_list(void);

/* How the state came to hold something. */
enum basis {
    BASIS_SEEN,
    BASIS_DECLARED, /* by the user, as a key is */
    BASIS_ASSUMED,
};

/* Something that a finding rests on. A zeroed one is the finding's own row. */
struct premise {
    enum basis basis;
    uint64_t row;      /* that shows it, or that it is inferred from; else zero */
    const char *doubt; /* of an assumed one: what else may be true, or what would settle it */
};

static inline struct premise premise_seen(uint64_t row)
{
    return (struct premise){BASIS_SEEN, row, NULL};
}

/* It is assumed unless the doubt is null. */
static inline struct premise premise_doubted(uint64_t row, const char *doubt)
{
    return (struct premise){doubt ? BASIS_ASSUMED : BASIS_SEEN, row, doubt};
}

#define EVIDENCE_LIMIT 4

/* Names a finding, also from a later row. */
struct finding_place {
    uint64_t row;
    const struct rule *rule; /* null for none */
};

struct finding {
    const struct rule *rule;
    const struct node *node; /* the bytes in question */
    const char *text;
    const char *clause;     /* that ends the text: the rule's, or a more exact one */
    enum severity severity; /* the rule's, or less */
    enum blame blame;
    bool is_doubted;
    uint64_t evidence[EVIDENCE_LIMIT]; /* earlier rows, in rising order */
    size_t evidence_count;
    struct finding_place cause;

    /* What it becomes where a test expects another answer, which settles its doubt. */
    const struct rule *tested_rule; /* null if no test can */
    const char *tested_sentence;
    bool is_provoked; /* another party's mistake, which the one being judged handled rightly */
    struct finding *next;
};

/* The sentence starts in lower case and has no full stop; the rule's clause is added to it. */
struct finding *finding_add(struct node *node, const struct rule *rule, const char *format, ...)
    PRINTF_LIKE(3);
struct finding *finding_vadd(struct node *node, const struct rule *rule, const char *format,
                             va_list arguments);

/*
 * Takes the premise's row as evidence. On an assumed one the finding blames nobody, is at most a
 * warning, and says why.
 */
struct finding *finding_rest_on(struct finding *finding, struct premise premise);

/* Its text without the rule's clause. It lives with the finding. */
struct text finding_sentence(const struct finding *finding);

/* Puts a more exact clause in the place of the rule's, unless it is null. */
struct finding *finding_cite(struct finding *finding, const char *clause);

/* Makes it what a test makes of it. */
void finding_settle(struct finding *finding);

/* Adds to the sentence's end, after a semicolon; or puts the place in question before it. */
void finding_extend(struct finding *finding, const char *format, ...) PRINTF_LIKE(2);
void finding_locate(struct finding *finding, const char *place);

/* The findings after this one, or all of them if it is null. */
static inline struct finding *findings_after(const struct tree *tree, const struct finding *last)
{
    return last ? last->next : tree->findings;
}

/* "\"Power supply\" in TERMINAL CAPABILITY", or "the data of ENVELOPE". It lives with the node. */
const char *finding_subject(const struct node *node);

/* Reports that the node's structure is cut short, if the cursor that read it has failed. */
bool finding_if_short(struct node *node, const struct cursor *in);

/* Takes back the findings after this one, or all of them if it is null. */
void finding_drop_after(struct tree *tree, struct finding *last);

/* Settles BLAME_SPEAKER by the finding's place in its finished tree. */
enum blame finding_blame(const struct finding *finding);
const char *blame_name(enum blame blame);

enum severity finding_worst(const struct tree *tree);
const char *severity_name(enum severity severity);

/* For bytes that do not have the structure they should, where no more exact rule applies. */
extern const struct rule RULE_MALFORMED;

/* For input that passes one of our own limits. */
extern const struct rule RULE_LIMIT;

/* For a command that is longer or shorter than its Lc says. */
extern const struct rule RULE_WRONG_LC;

/* For a frame that did not reach the capture whole. */
extern const struct rule RULE_DAMAGED;
