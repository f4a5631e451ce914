/*
 * The merge command. Rebuilds the command line that the shares record, parses it and runs it with
 * the shares' results. It is in cli/ because it needs the parser.
 */
#include "cli/merge.h"

#include "cli/commands.h"
#include "cli/options.h"
#include "cli/parse.h"
#include "cli/values.h"
#include "commands/batch.h"
#include "io/local.h"
#include "pipeline/cells/share.h"
#include "text/strings.h"

/* Options that only matter while solving. A file that they name need not be on this machine. */
#define SOLVING_ONLY_OPTIONS "cell-size lock memory"

typedef struct Merge {
    Shares shares;
    StringList words;
    LIST(char *) made; /* the words that are not borrowed */
    Parsed parsed;
} Merge;

static zl_status add_option(Merge *merge, const GivenOption *given) {
    char *word = given->value ? formatted("--%s=%s", given->name, given->value)
                              : formatted("--%s", given->name);
    if (!word || !LIST_PUSH(&merge->made, word)) {
        free(word);
        return ZL_NO_MEMORY;
    }
    return texts_add(&merge->words, word);
}

static bool may_be_recorded(const char *name) {
    const CliOption *option = option_find(name, strlen(name));
    return option && !option->incidental && !has_word(SHARE_UNRECORDED, name);
}

/* An option that merge is given replaces the shares' of that name. */
static zl_status rebuild_command(Merge *merge, const Request *request, Error *err) {
    TRY(texts_add(&merge->words, commands[merge->shares.command].name));
    for (size_t i = 0; i < merge->shares.options.count; i++) {
        const GivenOption *given = &merge->shares.options.items[i];
        if (!may_be_recorded(given->name))
            return FAIL(err, ZL_FAILED,
                        "the shares have the option --%s, which this zoomline does not take from "
                        "a share; merge them with the one that made them",
                        given->name);
        if (!request_has(request, given->name) && !has_word(SOLVING_ONLY_OPTIONS, given->name))
            TRY(add_option(merge, given));
    }
    for (size_t i = 0; i < request->given.count; i++)
        TRY(add_option(merge, &request->given.items[i]));
    TRY(texts_add(&merge->words, "--"));
    TRY(texts_add(&merge->words, request->inputs.items[0]));
    return texts_add(&merge->words, request->output);
}

static zl_status merge_shares(Merge *merge, Job *job, Error *err) {
    const Request *request = job->request;
    const StringList *inputs = &request->inputs;
    for (size_t i = 1; i < inputs->count; i++)
        if (file_belongs_to(request->output, inputs->items[i]))
            return FAIL(err, ZL_INVALID, "the output %s is one of the shares; name another",
                        request->output);
    TRY(shares_read(&merge->shares, inputs->items + 1, inputs->count - 1, job->worker, err));
    TRY(rebuild_command(merge, request, err));
    TRY(parse_command_line(merge->words.items, &merge->parsed, err));
    job->request = &merge->parsed.request;
    job->shares = &merge->shares;
    const zl_status status = batch_run(job, err);
    job->request = request;
    job->shares = NULL;
    return status;
}

zl_status merge_run(Job *job, Error *err) {
    Merge merge = {0};
    const zl_status status = merge_shares(&merge, job, err);
    parsed_finish(&merge.parsed);
    for (size_t i = 0; i < merge.made.count; i++)
        free(merge.made.items[i]);
    free(merge.made.items);
    free(merge.words.items);
    shares_finish(&merge.shares);
    return status;
}
