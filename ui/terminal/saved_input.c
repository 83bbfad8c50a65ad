#include "ui/terminal/saved_input.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/hash.h"
#include "src/base/json.h"
#include "src/base/logger.h"
#include "ui/terminal/input_line.h"

#define INPUT_FILE "input"
#define KEY_PURPOSE "megchat input 1"

enum {
    NONCE_BYTES = crypto_secretbox_NONCEBYTES,
    OVERHEAD = NONCE_BYTES + crypto_secretbox_MACBYTES
};

static void derive_key(const struct signer *user, uint8_t key[KEY_BYTES])
{
    crypto_generichash(key, KEY_BYTES, (const uint8_t *)KEY_PURPOSE, strlen(KEY_PURPOSE),
                       user->secret, KEY_BYTES);
}

bool saved_input_keeps(const struct pane *pane)
{
    const struct home *home = &pane->client->home;
    return home->settings.keep_input && !home->folder->is_read_only &&
           pane->draft_kind <= DRAFT_REPLY && !pane->recalled.is_set &&
           !input_line_is_private(buffer_text(&pane->draft.text));
}

static json_t *describe_drafts(const struct workspace *workspace)
{
    json_t *drafts = json_object();
    VEC_EACH (each, workspace->panes) {
        const struct pane *pane = *each;
        if (pane->draft.text.length == 0 || !saved_input_keeps(pane))
            continue;
        json_object_set_new(drafts, room_id_text(store_id(pane->store)).text,
                            json_pack("{ss sb ss*}", "text", pane->draft.text.bytes, "pasted",
                                      pane->draft.starts_pasted, "reply_to",
                                      pane->draft_kind == DRAFT_REPLY
                                          ? event_id_text(&pane->draft_target).text
                                          : NULL));
    }
    return drafts;
}

static json_t *describe_history(const struct input_history *history)
{
    json_t *lines = json_array();
    VEC_EACH (line, history->lines) {
        const struct sent_message *message = &line->message;
        if (!line->is_private)
            json_array_append_new(
                lines,
                json_pack("{ss ss* ss*}", "text", line->text, "room",
                          message->is_set ? room_id_text(&message->room).text : NULL, "event",
                          message->is_set ? event_id_text(&message->event).text : NULL));
    }
    return lines;
}

static bool write_sealed(const struct meg *client, const char *plain, struct error *error)
{
    uint8_t key[KEY_BYTES];
    struct buffer sealed = {0};
    uint8_t *bytes = (uint8_t *)buffer_extend(&sealed, OVERHEAD + strlen(plain));
    derive_key(client->user, key);
    randombytes_buf(bytes, NONCE_BYTES);
    crypto_secretbox_easy(bytes + NONCE_BYTES, (const uint8_t *)plain, strlen(plain), bytes, key);
    sodium_memzero(key, sizeof key);
    const bool ok = disk_replace(client->home.folder, INPUT_FILE, buffer_span(&sealed), error);
    buffer_free(&sealed);
    return ok;
}

bool saved_input_save(struct saved_input *saved, const struct workspace *workspace,
                      struct error *error)
{
    struct disk *folder = workspace->client->home.folder;
    if (!workspace->client->home.settings.keep_input || folder->is_read_only) {
        folder->remove(folder, INPUT_FILE);
        *saved = (struct saved_input){0};
        return true;
    }
    json_t *input = json_pack("{so so}", "drafts", describe_drafts(workspace), "history",
                              describe_history(&workspace->history));
    char *plain = json_format(input);
    struct saved_input now;
    hash_bytes(now.hash, plain, strlen(plain));
    const bool ok = memcmp(now.hash, saved->hash, KEY_BYTES) == 0 ||
                    write_sealed(workspace->client, plain, error);
    if (ok)
        *saved = now;
    sodium_memzero(plain, strlen(plain));
    free(plain);
    json_decref(input);
    return ok;
}

static void restore(struct workspace *workspace, const json_t *input)
{
    VEC_EACH (each, workspace->panes) {
        struct pane *pane = *each;
        const json_t *draft = json_object_get(json_object_get(input, "drafts"),
                                              room_id_text(store_id(pane->store)).text);
        editor_set(&pane->draft, json_get_span(draft, "text"));
        pane->draft.starts_pasted = json_get_flag(draft, "pasted");
        if (event_id_parse(json_get_span(draft, "reply_to"), &pane->draft_target))
            pane->draft_kind = DRAFT_REPLY;
    }
    const json_t *lines = json_object_get(input, "history");
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *saved = json_array_get(lines, i);
        struct history_line line = {.text = copy_string(json_get_span(saved, "text").bytes)};
        line.message.is_set = room_id_parse(json_get_span(saved, "room"), &line.message.room) &&
                              event_id_parse(json_get_span(saved, "event"), &line.message.event);
        input_history_add(&workspace->history, line);
    }
}

void saved_input_load(struct saved_input *saved, struct workspace *workspace)
{
    const struct meg *client = workspace->client;
    struct buffer sealed = {0}, plain = {0};
    struct error error;
    uint8_t key[KEY_BYTES];
    if (!client->home.settings.keep_input)
        return;
    if (!disk_read_all(client->home.folder, INPUT_FILE, &sealed, &error))
        logger_failure("read the drafts", &error);
    const uint8_t *bytes = (const uint8_t *)sealed.bytes;
    derive_key(client->user, key);
    if (sealed.length > OVERHEAD &&
        crypto_secretbox_open_easy((uint8_t *)buffer_extend(&plain, sealed.length - OVERHEAD),
                                   bytes + NONCE_BYTES, sealed.length - NONCE_BYTES, bytes,
                                   key) == 0) {
        json_t *input = json_parse(buffer_span(&plain), &error);
        restore(workspace, input);
        json_decref(input);
        hash_bytes(saved->hash, plain.bytes, plain.length);
    }
    sodium_memzero(key, sizeof key);
    buffer_wipe(&plain);
    buffer_free(&sealed);
}
