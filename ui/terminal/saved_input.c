#include "ui/terminal/saved_input.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "src/base/hash.h"
#include "src/base/json.h"
#include "src/base/logger.h"
#include "ui/commands/chat.h"
#include "ui/terminal/input_line.h"

bool saved_input_keeps(const struct pane *pane)
{
    return pane->settings->keep_input && access(meg_home(pane->client), W_OK) == 0 &&
           pane->draft_kind <= DRAFT_REPLY && !(pane->room && pane->room->timer > 0) &&
           !id_is_set(&pane->recalled.event) &&
           !input_line_is_private(buffer_text(&pane->draft.text));
}

static json_t *describe_drafts(const struct workspace *workspace)
{
    json_t *drafts = json_object();
    pane_list panes = {0};
    panes_add_every(workspace->panes, &panes);
    VEC_EACH (each, panes) {
        const struct pane *pane = *each;
        if (pane->draft.text.length == 0 || !saved_input_keeps(pane))
            continue;
        json_object_set_new(
            drafts, pane_key(pane),
            json_pack("{ss sb ss*}", "text", pane->draft.text.bytes, "pasted",
                      pane->draft.starts_pasted, "reply_to",
                      pane->draft_kind == DRAFT_REPLY ? pane->draft_target.text : NULL));
    }
    VEC_FREE(panes);
    return drafts;
}

/* Lines that wait for a join are kept with it, in case the program ends first. */
static json_t *describe_history(const struct workspace *workspace)
{
    json_t *lines = json_array();
    VEC_EACH (line, workspace->history.lines) {
        const struct sent_message *message = &line->message;
        if (!line->is_private)
            json_array_append_new(lines, json_pack("{ss ss* ss*}", "text", line->text, "room",
                                                   id_or_null(&message->room), "event",
                                                   id_or_null(&message->event)));
    }
    VEC_EACH (line, workspace->arrival.lines)
        if (!input_line_is_private(*line))
            json_array_append_new(lines, json_pack("{ss}", "text", *line));
    return lines;
}

bool saved_input_save(struct saved_input *saved, const struct workspace *workspace,
                      struct error *error)
{
    if (!workspace->settings.keep_input || access(meg_home(workspace->client), W_OK) != 0) {
        meg_remember(workspace->client, SAVED_INPUT_NAME, NULL);
        *saved = (struct saved_input){0};
        return true;
    }
    json_t *input = json_pack("{so so}", "drafts", describe_drafts(workspace), "history",
                              describe_history(workspace));
    char *plain = json_format(input);
    struct saved_input now;
    hash_bytes(now.hash, plain, strlen(plain));
    const bool ok = memcmp(now.hash, saved->hash, KEY_BYTES) == 0 ||
                    meg_remember_soon(workspace->client, SAVED_INPUT_NAME, plain) == MEG_OK ||
                    FAIL(error, "%s", meg_error(workspace->client));
    if (ok)
        *saved = now;
    sodium_memzero(plain, strlen(plain));
    free(plain);
    json_decref(input);
    return ok;
}

static struct meg_id id_in(const json_t *object, const char *name)
{
    struct meg_id id;
    snprintf(id.text, sizeof id.text, "%s", json_get_span(object, name).bytes);
    return id;
}

static void restore(struct workspace *workspace, const json_t *input)
{
    pane_list panes = {0};
    panes_add_every(workspace->panes, &panes);
    VEC_EACH (each, panes) {
        struct pane *pane = *each;
        const json_t *draft = json_object_get(json_object_get(input, "drafts"), pane_key(pane));
        editor_set(&pane->draft, json_get_span(draft, "text"));
        pane->draft.starts_pasted = json_get_flag(draft, "pasted");
        pane->draft_target = id_in(draft, "reply_to");
        if (id_is_set(&pane->draft_target))
            pane->draft_kind = DRAFT_REPLY;
    }
    VEC_FREE(panes);
    const json_t *lines = json_object_get(input, "history");
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *saved = json_array_get(lines, i);
        struct history_line line = {.text = copy_string(json_get_span(saved, "text").bytes)};
        line.message = (struct sent_message){id_in(saved, "room"), id_in(saved, "event")};
        input_history_add(&workspace->history, line);
    }
}

void saved_input_load(struct saved_input *saved, struct workspace *workspace)
{
    struct error why_not;
    char *text = NULL;
    if (workspace->settings.keep_input &&
        meg_recall(workspace->client, SAVED_INPUT_NAME, &text) != MEG_OK)
        logger_write(LEVEL_INFO, "cannot read the drafts: %s", meg_error(workspace->client));
    if (text && *text) {
        json_t *input = json_parse(span_of(text), &why_not);
        restore(workspace, input);
        json_decref(input);
        hash_bytes(saved->hash, text, strlen(text));
    }
    meg_free(text);
}
