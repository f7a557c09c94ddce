/*
 * How a judge speaks. It must name what its finding rests on, and one assumed premise is enough
 * for the finding to blame nobody. scripts/check-layers keeps judges from any other way.
 */
#pragma once

#include "decode/finding.h"
#include "dissectors/core/state.h"

struct grounds {
    struct premise premises[EVIDENCE_LIMIT];
};

#define GROUNDS(...) ((struct grounds){{__VA_ARGS__}})
#define SEEN_IN(row) GROUNDS(premise_seen(row))
#define THIS_ROW SEEN_IN(0)

struct finding *judge_report(struct node *node, const struct rule *rule, struct grounds grounds,
                             const char *format, ...) PRINTF_LIKE(4);

/*
 * Doubts a finding that has no other doubt, unless this one is null. A test that fails there
 * settles it, as the test declares how the card stands and what its commands are meant to be.
 */
struct finding *judge_doubt_unless_tested(struct finding *finding, const char *doubt);

/* The same for what is common outside tests, and then only a note. */
struct finding *judge_suspect(struct finding *finding, const char *doubt);

/* For a rule whose party varies. A doubted finding still blames nobody. */
void judge_blame(struct finding *finding, enum blame party);

/* That the selection is where the card stands. */
struct premise premise_of_place(const struct selection *place);

/* That no command of this session was lost; and that it was also seen from its reset. */
struct premise premise_of_no_loss(const struct card_state *card);
struct premise premise_of_session(const struct card_state *card);

/* "EF.IMSI", or "EF 6F99". It lives with the node. */
const char *name_of_file(const struct node *beside, const struct selection *place);
