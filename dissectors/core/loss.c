#include "dissectors/core/loss.h"

#include "dissectors/core/event.h"

static struct selection *count_loss(const struct context *context, enum loss_extent extent)
{
    ANNOUNCE_IN(context, EVENT_LOSS, .loss = extent);
    context->card->losses += extent >= LOST_COMMAND;
    context->card->session.has_lost_commands |= extent >= LOST_COMMAND;
    context->card->doubts += extent != LOST_RESPONSE;
    context->card->generation++;
    context->card->applet_calls++;
    return context->card->session.channels;
}

void loss_of_knowledge(const struct context *context)
{
    count_loss(context, LOST_KNOWLEDGE);
}

void loss_at_next_reset(const struct context *context)
{
    context->card->session.awaits_change = true;
    loss_of_knowledge(context);
}

void loss_of_response(const struct apdu *apdu)
{
    if (apdu->command && apdu->command->selects)
        loss_of_command(apdu->context, &apdu->header);
    else
        count_loss(apdu->context, LOST_RESPONSE);
}

void loss_of_command(const struct context *context, const struct command_header *selecting)
{
    struct selection *channels = count_loss(context, LOST_COMMAND);

    if (!selecting)
        for (size_t channel = 0; channel < CHANNEL_COUNT; channel++)
            channels[channel].uncertain = true;
    else if (selecting->p1 == SELECT_BY_NAME)
        channels[class_channel(selecting->cla)] = (struct selection){0};
    else
        selection_lose_file(&channels[class_channel(selecting->cla)]);
}

void loss_of_traffic(const struct context *context)
{
    struct selection *channels = count_loss(context, LOST_TRAFFIC);

    for (size_t channel = 0; channel < CHANNEL_COUNT; channel++)
        channels[channel].uncertain = channels[channel].application_assumed = true;
}
