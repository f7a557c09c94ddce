/* Lists the files of the tables, and finds one by its name. */
#pragma once

#include "dissectors/core/card_file.h"

/* Calls `visit` for every EF of the tables, once for each place in which it stands. */
struct file_visitor {
    void (*visit)(void *context, const struct card_file *file, const char *path);
    void *context;
};

void file_visit_all(struct file_visitor visitor);

/* By a name such as "IMSI", "EF.IMSI", "6F07" or "DF.GSM/EF.ECC", in any letter case; or null. */
const struct card_file *file_by_name(const char *name);
