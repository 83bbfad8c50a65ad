#include "lib/words/preview_words.h"

#include "lib/handle/result.h"

/* Anyone may claim any nickname here, so each has its piece of the key. */
static struct meg_message *describe(struct result *result, const struct store *store,
                                    const struct preview *preview, const char *room_name,
                                    const struct preview_message *each)
{
    static const struct meg_reaction *none[1];
    const struct id_text sender = user_id_text(&each->sender);
    const char *nick = preview_nick(preview, &each->sender);
    struct buffer display = {0};
    buffer_printf(&display, "%s%.*s", nick, 1 + SHORT_KEY_LENGTH, sender.text);
    const struct meg_message message = {
        .id = result_id(event_id_text(&each->id)),
        .room = result_id(room_id_text(store_id(store))),
        .sender = result_id(sender),
        .nick = result_text(result, span_of(nick)),
        .display = result_text(result, buffer_span(&display)),
        .room_name = room_name,
        .channel = result_text(result, span_of(each->channel)),
        .ts = each->ts,
        .type = MEG_MESSAGE_TYPE,
        .body = result_text(result, span_of(each->body)),
        .body_length = strlen(each->body),
        .reactions = none,
        .options = none,
        .is_own = ID_EQUAL(&each->sender, &store_options(store)->user->id),
        .is_emote = each->is_emote,
        .is_edited = each->edit_depth > 0};
    buffer_free(&display);
    return result_add(result, &message, sizeof message);
}

struct meg_preview *preview_words_describe(const struct store *store, const struct preview *preview)
{
    struct result result = {0};
    pointer_list messages = {0};
    struct meg_preview info = {.room = result_id(room_id_text(store_id(store))),
                               .name = result_text(&result, span_of(preview_name(preview)))};
    VEC_EACH (each, *preview_all(preview))
        if (!user_id_list_has(store_options(store)->ignored, &each->sender))
            VEC_PUSH(messages, describe(&result, store, preview, info.name, each));
    info.messages = result_list(&result, &messages);
    return result_finish(&result, &info, sizeof info);
}
