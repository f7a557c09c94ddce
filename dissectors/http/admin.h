/* Remote management over HTTP (GlobalPlatform Amendment B; TS 102 225, 8): scripts in bodies. */
#pragma once

#include "dissectors/bip/channel.h"
#include "dissectors/core/tar.h"

/* What a message's headers say about its body. */
struct admin_head {
    bool is_admin;
    bool is_request;
    bool has_run; /* the script before, by this request */
    bool is_for_security_domain;
    struct aid target;
};

/* `status` is zero for a request. */
struct admin_head admin_read_head(struct carriage *it, struct node *message, unsigned status);

/* The body may be empty. */
void admin_take_body(struct carriage *it, const struct admin_head *head, struct node *body);

/* A message was lost, so the next answer may be to a script that was not seen. */
void admin_forget(const struct carriage *it);
