/* The files that a profile package makes, by a template or by commands, and their contents. */
#include "decode/codecs.h"
#include "dissectors/files/body.h"
#include "dissectors/profile/profile.h"
#include "dissectors/profile/templates.h"

#define IMAGE_LIMIT 65536
#define FIRST_FILE_TAG 2
#define DESCRIPTOR_DF 0x38
#define NAMES_LISTED 3

enum tag {
    /* In a template's file. */
    NOT_CREATED = 0x80,
    PARAMETERS = 0xa1,
    OFFSET = 0x82,
    CONTENT = 0x83,

    /* In a list of commands. */
    GO_TO = 0x80,
    CREATE = 0x62,
    SKIP = 0x02,
    FILL = 0x81,

    /* Among the parameters. */
    FILE_SIZE = 0x80,
    DESCRIPTOR = 0x82,
    IDENTIFIER = 0x83,
    DF_NAME = 0x84,
    PROPRIETARY = 0xa5,
    FILL_PATTERN = 0xc1,
    REPEAT_PATTERN = 0xc2,
};

#define BLOB(tag, name, label, ...) TAG(tag, BYTES("saip." name, label, __VA_ARGS__))

FIELD(FILE_NODE, "saip.file", "File", FIELD_TEXT);
FIELD(LEFT_OUT, "saip.not_created", "Not to be created", FIELD_GROUP);
FIELD(PATH, "saip.path", "In the directory", FIELD_TEXT);
FIELD(SKIPPED, "saip.skip", "Skips", FIELD_NUMBER, .unit = "bytes");
FIELD(GIVEN, "saip.content", "Content", FIELD_BYTES, PAYLOAD);
FIELD(HIDDEN, "saip.content", "Content", FIELD_BYTES, SECRET);
FIELD(BODY, "saip.body", "Read as", FIELD_GROUP);
FIELD(RECORD, "saip.record", "Record", FIELD_NUMBER);
FIELD(
    FCP, "saip.fcp", "Parameters", FIELD_GROUP, .folded = true,
    OBJECTS(BLOB(DESCRIPTOR, "descriptor", "Descriptor", REST),
            TAG(IDENTIFIER, CODE("saip.id", "File identifier", REST)),
            BLOB(DF_NAME, "aid", "Application identifier", REST, .describe = file_describe_aid),
            BLOB(0x8a, "life_cycle", "Life cycle", REST),
            BLOB(0x8b, "arr", "Access rule reference", REST),
            TAG(FILE_SIZE, NUMBER("saip.size", "Size", REST, .unit = "bytes")),
            BLOB(0xc6, "pins", "Key references", REST),
            TAG(0x88, CODE("saip.sfi", "Short file identifier", REST, .mask = 0xf8)),
            TAG(0xc7, TEXT("saip.link", "Linked to", REST, .decode = codec_path)),
            TAG(PROPRIETARY,
                GROUP("saip.proprietary", "Proprietary information", REST,
                      OBJECTS(BLOB(0xc0, "special", "Special file information", REST),
                              BLOB(FILL_PATTERN, "pattern", "Fill pattern", REST, SECRET),
                              BLOB(REPEAT_PATTERN, "pattern", "Repeat pattern", REST, SECRET),
                              TAG(0x86, NUMBER("saip.size", "Maximum size", REST, .unit = "bytes")),
                              BLOB(0x84, "details", "File details", REST))))));

struct made_file {
    struct node *node;
    const struct card_file *entry; /* null unless we know what it holds */
    struct cursor parameters;
    size_t length; /* of a record, or the least to read of a transparent file; or zero */
    size_t position;
    struct text image; /* up to the last byte that was given */
    struct text is_given;
};

static size_t number_in(struct cursor value)
{
    return (size_t)cursor_number(&value, size_min(cursor_left(&value), 4));
}

static struct made_file begin_file(struct node *element, struct cursor range, const char *name,
                                   const struct card_file *entry, size_t length)
{
    return (struct made_file){add_text(element, &FILE_NODE, range, name), entry, .length = length,
                              .image = node_text(element), .is_given = node_text(element)};
}

static bool has_records(const struct made_file *file)
{
    return file->entry && (file->entry->is_linear || file->entry->is_cyclic);
}

static void take_parameters(struct made_file *file, struct profile_reader *reader,
                            const struct tlv *object)
{
    struct cursor descriptor = tlv_find(object->value, TLV_BER, DESCRIPTOR);
    struct cursor aid = tlv_find(object->value, TLV_BER, DF_NAME);

    file->parameters = object->value;
    layout_fill(add_node(file->node, &FCP, object->whole), object->value);
    cursor_skip(&descriptor, 2);
    if (cursor_left(&descriptor) >= 2)
        file->length = cursor_u16(&descriptor);
    if (cursor_left(&aid) && reader->adf_count < PROFILE_ADF_LIMIT) {
        reader->adfs[reader->adf_count].id =
            (uint16_t)number_in(tlv_find(object->value, TLV_BER, IDENTIFIER));
        reader->adfs[reader->adf_count++].root = file_application(cursor_bytes(aid));
    }
}

/* A pattern starts anew in each record (TS 102 222, 6.3.2.2.2). */
static void lengthen(struct made_file *file, size_t size)
{
    struct cursor proprietary = tlv_find(file->parameters, TLV_BER, PROPRIETARY);
    struct cursor fill = tlv_find(proprietary, TLV_BER, FILL_PATTERN);
    struct cursor pattern = fill.failed ? tlv_find(proprietary, TLV_BER, REPEAT_PATTERN) : fill;
    size_t count = cursor_left(&pattern);

    for (size_t i = file->image.size; i < size_min(size, IMAGE_LIMIT); i++) {
        size_t at = has_records(file) && file->length ? i % file->length : i;
        struct cursor in = pattern;

        cursor_skip(&in, !count ? 0 : fill.failed ? at % count : size_min(at, count - 1));
        text_add_char(&file->image, (char)(count ? cursor_peek(in) : 0xff));
        text_add_char(&file->is_given, (char)(count && !has_records(file)));
    }
}

/* A vendor's own file may hold any key. */
static void take_content(struct made_file *file, struct cursor content)
{
    size_t size = cursor_left(&content);
    bool is_known = file->entry && file->entry->body && !file->entry->holds_keys;

    add_node(file->node, is_known ? &GIVEN : &HIDDEN, content);
    if (size && file->entry && file->position + size <= IMAGE_LIMIT) {
        lengthen(file, file->position + size);
        memcpy(file->image.data + file->position, cursor_bytes(content).data, size);
        memset(file->is_given.data + file->position, true, size);
    }
    file->position = size_min(file->position + size, IMAGE_LIMIT);
}

static void take_offset(struct made_file *file, struct cursor offset)
{
    add_node(file->node, &SKIPPED, offset);
    file->position = size_min(file->position + number_in(offset) % IMAGE_LIMIT, IMAGE_LIMIT);
}

static void add_reading(struct made_file *file, struct node *node, size_t start, size_t size,
                        size_t offset)
{
    struct cursor bytes = cursor_over(text_bytes(&file->image));
    struct text words = node_text(node);

    cursor_skip(&bytes, start);
    bytes = tree_add_buffer(node->tree, file->entry->name,
                            cursor_bytes(cursor_take(&bytes, size_min(size, cursor_left(&bytes)))));
    body_dissect(node, file->entry, (struct piece){bytes, .offset = offset});
    body_summarise(node, file->entry, bytes, &words);
    node->meaning = text_string(&words);
    if (!file->node->meaning || strcmp(file->node->meaning, "empty") == 0)
        file->node->meaning = node->meaning;
}

/* What is neither given nor in a pattern is taken as FF, between given bytes and in a record. */
static void end_file(struct made_file *file)
{
    if (!file->entry || !file->entry->body || file->entry->holds_objects)
        return;
    if (!has_records(file)) {
        size_t size = number_in(tlv_find(file->parameters, TLV_BER, FILE_SIZE));

        lengthen(file, size ? size : file->length);

        const char *given = text_string(&file->is_given);
        const char *first = memchr(given, true, file->is_given.size);
        const char *last = memrchr(given, true, file->is_given.size);

        if (first)
            add_reading(file, add_node(file->node, &BODY, NO_RANGE), (size_t)(first - given),
                        file->length ? IMAGE_LIMIT : (size_t)(last - first) + 1,
                        (size_t)(first - given));
        return;
    }
    for (size_t at = 0; file->length && at < file->image.size; at += file->length) {
        lengthen(file, at + file->length);
        if (memchr(file->is_given.data + at, true, size_min(file->length, file->image.size - at)))
            add_reading(file, add_value(file->node, &RECORD, NO_RANGE, at / file->length + 1), at,
                        file->length, 0);
    }
}

static void entitle(struct node *element, const char *title)
{
    struct text words = node_text(element);
    size_t count = 0;

    text_add(&words, title);
    for (const struct node *it = element->first_child; it; it = it->next)
        if (it->field == &FILE_NODE && count++ < NAMES_LISTED)
            text_format(&words, "%s%s", count == 1 ? ": " : ", ", it->value);
    if (count > NAMES_LISTED)
        text_format(&words, " and %zu more", count - NAMES_LISTED);
    element->meaning = words.data;
}

static void add_template_file(struct node *element, struct profile_reader *reader,
                              const struct tlv *list, struct template_file named)
{
    struct made_file file = begin_file(element, list->whole, named.name, named.entry, named.length);
    struct cursor in = list->value;

    for (struct tlv object; tlv_next(&in, TLV_BER, &object);) {
        if (object.tag == PARAMETERS)
            take_parameters(&file, reader, &object);
        else if (object.tag == CONTENT)
            take_content(&file, object.value);
        else if (object.tag == OFFSET)
            take_offset(&file, object.value);
        else if (object.tag == NOT_CREATED)
            add_node(file.node, &LEFT_OUT, object.whole);
        else
            tlv_add(file.node, &object, NULL);
    }
    tlv_check_end(file.node, &in);
    end_file(&file);
}

bool profile_add_template(struct node *element, struct profile_reader *reader, uint32_t tag,
                          struct cursor in)
{
    const struct file_template *known = template_of(tag);

    for (struct tlv list; known && tlv_next(&in, TLV_BER, &list);) {
        size_t number = list.tag & (list.tag > UINT8_MAX ? 0x7f : 0x1f);
        struct template_file named =
            template_file(known, number - FIRST_FILE_TAG, element->tree->arena);

        if (named.name)
            add_template_file(element, reader, &list, named);
        else
            tlv_add(element, &list, NULL);
    }
    if (known) {
        tlv_check_end(element, &in);
        entitle(element, known->title);
    }
    return known;
}

static const struct card_file *add_path(struct node *element, const struct profile_reader *reader,
                                        struct cursor path)
{
    const struct card_file *directory = &MF;
    struct text words = node_text(element);

    text_add(&words, MF.name);
    for (struct cursor in = path; cursor_left(&in) >= 2;) {
        uint16_t id = cursor_u16(&in);
        const struct card_file *child = id == FILE_MF ? &MF : file_child(directory, id);

        for (size_t i = 0; directory == &MF && i < reader->adf_count; i++)
            child = reader->adfs[i].id == id ? reader->adfs[i].root : child;
        directory = child;
        if (child)
            text_format(&words, "/%s", child->name);
        else
            text_format(&words, "/%04X", id);
    }
    add_text(element, &PATH, path, words.data);
    return directory;
}

/* A directory that is made becomes the current one. */
static struct made_file create(struct node *element, const struct card_file **directory,
                               const struct tlv *command)
{
    struct cursor aid = tlv_find(command->value, TLV_BER, DF_NAME);
    uint16_t id = (uint16_t)number_in(tlv_find(command->value, TLV_BER, IDENTIFIER));
    uint8_t descriptor = cursor_peek(tlv_find(command->value, TLV_BER, DESCRIPTOR));
    bool is_directory = (descriptor & 0xbf) == DESCRIPTOR_DF;
    const struct card_file *entry = cursor_left(&aid) ? file_application(cursor_bytes(aid))
                                    : id == FILE_MF   ? &MF
                                                      : file_child(*directory, id);
    struct text name = node_text(element);

    if (entry)
        text_add(&name, entry->name);
    else
        text_format(&name, "%s %04X", is_directory ? "DF" : "EF", id);
    *directory = is_directory ? entry : *directory;
    return begin_file(element, command->whole, name.data, entry, 0);
}

void profile_add_file_commands(struct node *element, struct profile_reader *reader,
                               struct cursor in)
{
    const struct card_file *directory = &MF;
    struct made_file file = {.node = element};

    for (struct tlv list; tlv_next(&in, TLV_BER, &list);) {
        for (struct tlv command; tlv_next(&list.value, TLV_BER, &command);) {
            if (command.tag == GO_TO || command.tag == CREATE) {
                end_file(&file);
                file = (struct made_file){.node = element};
            }
            if (command.tag == GO_TO) {
                directory = add_path(element, reader, command.value);
            } else if (command.tag == CREATE) {
                file = create(element, &directory, &command);
                take_parameters(&file, reader, &command);
            } else if (command.tag == FILL) {
                take_content(&file, command.value);
            } else if (command.tag == SKIP) {
                take_offset(&file, command.value);
            } else {
                tlv_add(element, &command, NULL);
            }
        }
        tlv_check_end(element, &list.value);
    }
    end_file(&file);
    entitle(element, element->meaning);
}
