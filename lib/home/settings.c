/* The calls of meg.h about the settings, and about the texts that a front end keeps in the home. */
#include "lib/follow/attention.h"
#include "lib/handle/door.h"
#include "lib/handle/result.h"

#include <sodium.h>
#include <stdlib.h>

enum {
    MAX_TEXT_NAME = 32,
    NONCE_BYTES = crypto_secretbox_NONCEBYTES,
    OVERHEAD = NONCE_BYTES + crypto_secretbox_MACBYTES
};

static void add_setting(struct result *result, pointer_list *list, const char *name,
                        struct span value, uint64_t line)
{
    const struct meg_setting setting = {result_text(result, span_of(name)),
                                        result_text(result, value), line};
    VEC_PUSH(*list, result_add(result, &setting, sizeof setting));
}

enum meg_code meg_settings(struct meg *meg, struct meg_setting ***settings)
{
    struct result result = {0};
    pointer_list list = {0};
    for (uint32_t i = 0; settings_name(i); i++) {
        struct buffer value = {0};
        settings_add_value(&meg->home.settings, settings_name(i), &value);
        add_setting(&result, &list, settings_name(i), buffer_span(&value), 0);
        buffer_wipe(&value);
    }
    VEC_EACH (setting, meg->home.settings.of_ui)
        add_setting(&result, &list, setting->name, span_of(setting->value), setting->line);
    *settings = result_finish_list(&result, &list);
    return MEG_OK;
}

enum meg_code meg_set(struct meg *meg, const char *name, const char *value)
{
    struct settings *settings = &meg->home.settings;
    struct buffer before = {0};
    struct error impossible;
    door_enter(meg);
    const bool was_set = settings_add_value(settings, name, &before),
               is_valid = settings_change(settings, name, value, 0, &meg->problem);
    if (!is_valid)
        meg->problem.code = ERROR_INVALID;
    const bool ok = is_valid && home_save_setting(&meg->home, name, value, &meg->problem);
    if (is_valid && !ok)
        settings_change(settings, name, was_set ? buffer_text(&before) : NULL, 0, &impossible);
    buffer_wipe(&before);
    client_heed_settings(meg);
    attention_tell_presence(meg);
    if (ok && settings_needs_restart(name))
        client_remark(meg, "%s takes effect at the next start", name);
    return door_leave_personal(meg, ok);
}

/* The terminal client's three texts had files of their own names in released homes. */
struct text_place {
    char file[MAX_TEXT_NAME + sizeof "text-"];
    bool is_plain, may_be_late;
    uint8_t key[KEY_BYTES];
};

static bool find_place(struct meg *meg, const struct signer *user, const char *name,
                       struct text_place *place)
{
    const size_t length = strlen(name);
    char purpose[MAX_TEXT_NAME + sizeof "megchat  1"];
    late_write_finish(&meg->late_text);
    if (length == 0 || length > MAX_TEXT_NAME ||
        strspn(name, "abcdefghijklmnopqrstuvwxyz") < length)
        return FAIL_AS(ERROR_INVALID, &meg->problem, "a text's name has 1 to %d small letters",
                       MAX_TEXT_NAME);
    place->is_plain = strcmp(name, "room") == 0 || strcmp(name, "listen") == 0;
    place->may_be_late = false;
    snprintf(place->file, sizeof place->file, "%s%s",
             place->is_plain || strcmp(name, "input") == 0 ? "" : "text-", name);
    snprintf(purpose, sizeof purpose, "megchat %s 1", name);
    crypto_generichash(place->key, KEY_BYTES, (const uint8_t *)purpose, strlen(purpose),
                       user->secret, KEY_BYTES);
    return true;
}

static bool write_sealed(struct meg *meg, const struct text_place *place, struct span text)
{
    struct buffer sealed = {0};
    uint8_t *bytes = (uint8_t *)buffer_extend(&sealed, OVERHEAD + text.length);
    randombytes_buf(bytes, NONCE_BYTES);
    crypto_secretbox_easy(bytes + NONCE_BYTES, (const uint8_t *)text.bytes, text.length, bytes,
                          place->key);
    if (place->may_be_late)
        meg->late_text =
            late_write_start(meg->home.folder, place->file, buffer_span(&sealed), &meg->problem);
    const bool ok = place->may_be_late ? meg->late_text != NULL
                                       : disk_replace(meg->home.folder, place->file,
                                                      buffer_span(&sealed), &meg->problem);
    buffer_free(&sealed);
    return ok;
}

static enum meg_code remember(struct meg *meg, const char *name, const char *text, bool may_be_late)
{
    struct text_place place;
    door_enter(meg);
    bool ok = find_place(meg, meg->user, name, &place);
    place.may_be_late = may_be_late;
    if (ok && !text)
        meg->home.folder->remove(meg->home.folder, place.file);
    else if (ok && place.is_plain)
        ok = home_remember(&meg->home, place.file, text, &meg->problem);
    else if (ok)
        ok = write_sealed(meg, &place, span_of(text));
    sodium_memzero(&place, sizeof place);
    return door_leave(meg, ok);
}

enum meg_code meg_remember(struct meg *meg, const char *name, const char *text)
{
    return remember(meg, name, text, false);
}

enum meg_code meg_remember_soon(struct meg *meg, const char *name, const char *text)
{
    return remember(meg, name, text, true);
}

/* What another identity has sealed reads as empty. */
static bool read_text(struct meg *meg, const struct text_place *place, struct buffer *text)
{
    struct buffer sealed = {0};
    if (place->is_plain) {
        char *line = home_recall(&meg->home, place->file);
        buffer_add_text(text, line);
        free(line);
        return true;
    }
    const bool ok = disk_read_all(meg->home.folder, place->file, &sealed, &meg->problem);
    const uint8_t *bytes = (const uint8_t *)sealed.bytes;
    if (sealed.length > OVERHEAD &&
        crypto_secretbox_open_easy((uint8_t *)buffer_extend(text, sealed.length - OVERHEAD),
                                   bytes + NONCE_BYTES, sealed.length - NONCE_BYTES, bytes,
                                   place->key) != 0)
        buffer_truncate(text, 0);
    buffer_free(&sealed);
    return ok;
}

enum meg_code meg_recall(struct meg *meg, const char *name, char **text)
{
    struct text_place place;
    struct buffer found = {0};
    door_enter(meg);
    bool ok = find_place(meg, meg->user, name, &place) && read_text(meg, &place, &found);
    for (uint32_t i = meg->formers.count; ok && found.length == 0 && i-- > 0;)
        ok = find_place(meg, meg->formers.at[i], name, &place) && read_text(meg, &place, &found);
    *text = ok ? result_of_text(buffer_text(&found)) : NULL;
    buffer_wipe(&found);
    sodium_memzero(&place, sizeof place);
    return door_leave(meg, ok);
}
