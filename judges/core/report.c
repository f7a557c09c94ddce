#include "judges/core/report.h"

struct finding *judge_report(struct node *node, const struct rule *rule, struct grounds grounds,
                             const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    struct finding *finding = finding_vadd(node, rule, format, arguments);

    va_end(arguments);
    for (size_t i = 0; i < COUNT(grounds.premises); i++)
        finding_rest_on(finding, grounds.premises[i]);
    return finding;
}

struct finding *judge_doubt_unless_tested(struct finding *finding, const char *doubt)
{
    if (doubt && !finding->is_doubted) {
        finding->tested_sentence = finding_sentence(finding).data;
        finding_rest_on(finding, premise_doubted(0, doubt))->tested_rule = finding->rule;
    }
    return finding;
}

struct finding *judge_suspect(struct finding *finding, const char *doubt)
{
    if (judge_doubt_unless_tested(finding, doubt)->is_doubted)
        finding->severity = SEVERITY_NOTE;
    return finding;
}

void judge_blame(struct finding *finding, enum blame party)
{
    if (!finding->is_doubted)
        finding->blame = party;
}

struct premise premise_of_place(const struct selection *place)
{
    return premise_doubted(place->row,
                           place->uncertain ? "but the card may stand in another file" : NULL);
}

struct premise premise_of_no_loss(const struct card_state *card)
{
    return premise_doubted(0, card->session.has_lost_commands
                                  ? "but the capture has lost commands since the reset"
                                  : NULL);
}

struct premise premise_of_session(const struct card_state *card)
{
    if (!card->session.began_with_reset)
        return premise_doubted(0, "but the trace does not show this session from its reset");
    return premise_doubted(card->session.reset_row, premise_of_no_loss(card).doubt);
}

const char *name_of_file(const struct node *beside, const struct selection *place)
{
    struct text name = node_text(beside);

    selection_add_name(place, &name);
    return text_string(&name);
}
