/* The templates, by which an element names its files through their places alone. */
#pragma once

#include "dissectors/core/card_file.h"

struct file_template {
    uint32_t tag;
    const char *title;
    const struct card_file *start;

    /*
     * In the order of their tags, each before a space. A directory holds the EFs after it. A number
     * after a colon is the default length of a record, or of a file that may be given in part.
     */
    const char *files;
};

struct template_file {
    const char *name;              /* null past the end of the list */
    const struct card_file *entry; /* in our tables, or null */
    size_t length;
};

/* Null for the tag of another element. */
const struct file_template *template_of(uint32_t tag);

struct template_file template_file(const struct file_template *known, size_t position,
                                   struct arena *arena);
