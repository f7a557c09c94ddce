#include "analysis/story/subjects/esim.h"

#include "decode/summary.h"

static const struct function {
    const char *name;
    enum esim_task task;
    const char *verb;
} FUNCTIONS[] = {
    {"EnableProfile", ESIM_CHANGE, "enables profile"},
    {"DisableProfile", ESIM_CHANGE, "disables profile"},
    {"DeleteProfile", ESIM_CHANGE, "deletes profile"},
    {"eUICCMemoryReset", ESIM_CHANGE, "resets the memory"},
    {"ImmediateEnable", ESIM_CHANGE, "enables the new profile"},
    {"ProfileRollback", ESIM_CHANGE, "rolls back to the profile before"},
    {"ExecuteFallbackMechanism", ESIM_CHANGE, "falls back"},
    {"ReturnFromFallback", ESIM_CHANGE, "returns from the fallback"},
    {"EnableEmergencyProfile", ESIM_CHANGE, "enables the emergency profile"},
    {"DisableEmergencyProfile", ESIM_CHANGE, "disables the emergency profile"},
    {"AddInitialEim", ESIM_CHANGE, "sets up the first eIM"},
    {"LoadEuiccPackage", .task = ESIM_CHANGE},
    {"LoadRpmPackage", .task = ESIM_CHANGE},
    {"PrepareDownload", .task = ESIM_DOWNLOAD},
    {"InitialiseSecureChannel", .task = ESIM_DOWNLOAD},
    {"ConfigureISDP", .task = ESIM_DOWNLOAD},
    {"StoreMetadata", .task = ESIM_DOWNLOAD},
    {"ReplaceSessionKeys", .task = ESIM_DOWNLOAD},
    {"LoadProfileElements", .task = ESIM_DOWNLOAD},
    {NULL, .task = ESIM_QUERIES},
};

static const struct node *request_of(const struct scene *scene)
{
    return node_find(scene->apdu->node, "euicc.function");
}

static const struct function *function_of(const struct node *request)
{
    const struct function *it = FUNCTIONS;

    while (it->name && !(request && strcmp(it->name, request->field->label) == 0))
        it++;
    return it;
}

enum esim_task esim_task_of(const struct scene *scene)
{
    return function_of(request_of(scene))->task;
}

bool esim_starts_anew(const struct esim *esim, const struct scene *scene)
{
    enum esim_task task = esim_task_of(scene);

    if (esim->is_over && !task && node_find(scene->apdu->node, "euicc.challenge"))
        return true;
    return task && esim->task && (task != esim->task || esim->is_over);
}

static void take_download(struct esim *esim, const struct node *command)
{
    const struct node *metadata = node_find(command, "euicc.metadata");
    struct text words = node_text(command);

    if (metadata) {
        const char *name = words_value(metadata, "euicc.name");

        text_format(&words, *name ? "\"%s\" " : "%s", name);
        text_format(&words, "(ICCID %s)", words_value(metadata, "euicc.iccid"));
        WORDS_KEEP(esim->profile, words.data);
    }
    esim->is_installed |= node_find(command, "euicc.installed") != NULL;
    esim->is_over |= esim->is_installed || node_find(command, "euicc.failure");
}

/* The operations of a package from an eIM or an SM-DP+. */
static void take_package(struct esim *esim, struct teller *teller, const struct scene *scene)
{
    const struct node *list = node_find(request_of(scene), "euicc.operations");
    const struct node *enabled = list ? node_find(list, "euicc.enable") : NULL;
    struct text words = node_text(scene->apdu->node);

    if (list)
        summary_add_children(list, &words);
    phrases_add(&esim->changes, "a package to", words.size ? words.data : "do nothing");
    if (enabled)
        history_note(&teller->history, ENABLED_PROFILE, words_value(enabled, "euicc.iccid"),
                     scene->at.row);
}

static void take_change(struct esim *esim, struct teller *teller, const struct scene *scene,
                        const struct function *function)
{
    const struct node *request = request_of(scene);
    const char *profile = words_value(request, "euicc.iccid");

    profile = *profile ? profile : words_value(request, "euicc.aid");
    if (scene->row->failed)
        return;
    if (!function->verb) {
        take_package(esim, teller, scene);
        return;
    }
    phrases_add(&esim->changes, function->verb, profile);
    if (function == FUNCTIONS)
        history_note(&teller->history, ENABLED_PROFILE, profile, scene->at.row);
}

void esim_take(struct esim *esim, struct teller *teller, const struct scene *scene)
{
    const struct node *request = request_of(scene);
    const struct function *function = function_of(request);
    const char *name = request ? request->field->label : "";

    esim->task = function->task ? function->task : esim->task;
    if (function->task == ESIM_DOWNLOAD)
        take_download(esim, scene->apdu->node);
    else if (function->task == ESIM_CHANGE)
        take_change(esim, teller, scene, function);
    else if (request)
        phrases_add(&esim->queries, "", name);
    if (strcmp(name, "AuthenticateServer") == 0 && !esim->task)
        WORDS_KEEP(esim->server, words_value(request, "euicc.address"));
    if (strcmp(name, "CancelSession") == 0 && esim->task == ESIM_DOWNLOAD && !esim->is_over)
        esim->is_over = esim->is_cancelled = true;
    teller->complaint.is_slight = teller->has_profile && strncmp(name, "Get", 3) == 0;
}

static void describe_download(const struct esim *esim, struct account *account)
{
    struct text *out = &account->text;

    text_format(out, "eSIM download%s%s", *esim->server ? " from " : "", esim->server);
    text_add(&account->gist, out->data);
    text_format(out, *esim->profile ? ": profile %s" : "%s", esim->profile);
    text_add(out, esim->is_installed   ? ", installed"
                  : esim->is_cancelled ? ", cancelled"
                  : esim->is_over      ? ""
                                       : ", with no result in the trace");
    account->outcome = esim->is_installed ? OUTCOME_OK : OUTCOME_OPEN;
}

void esim_describe(const struct esim *esim, struct account *account)
{
    account->weight = esim->task ? WEIGHT_MAJOR : WEIGHT_MINOR;
    if (esim->task == ESIM_DOWNLOAD) {
        describe_download(esim, account);
    } else if (esim->task == ESIM_CHANGE) {
        text_add(&account->text, esim->changes.count ? "eSIM: " : "eSIM: a change of profile");
        phrases_write(&esim->changes, false, &account->text);
    } else {
        text_add(&account->gist, "eSIM queries");
        text_add(&account->text,
                 esim->queries.count ? "eSIM queries: " : "eSIM: the ISD-R is selected");
        phrases_write(&esim->queries, true, &account->text);
        text_format(&account->text, *esim->server ? "; server %s" : "%s", esim->server);
    }
}
