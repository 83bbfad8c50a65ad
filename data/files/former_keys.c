#include "data/files/former_keys.h"

#include "src/base/text.h"

#include <sodium.h>
#include <string.h>

#define FORMER_FILE "former-keys"
#define NEXT_FILE "next-key"

bool former_keys_add_seed(signer_list *keys, struct span seed)
{
    uint8_t bytes[KEY_BYTES];
    if (!base64_read_exact(seed, bytes, sizeof bytes))
        return false;
    struct signer *key = signer_new(bytes);
    sodium_memzero(bytes, sizeof bytes);
    if (signer_list_find(keys, &key->id))
        signer_free(key);
    else
        VEC_PUSH(*keys, key);
    return true;
}

static bool read_seeds(const struct home *home, const char *name, signer_list *keys,
                       struct error *error)
{
    struct buffer text = {0};
    bool ok = disk_read_all(home->folder, name, &text, error);
    for (struct span rest = buffer_span(&text); ok && rest.length > 0;) {
        const struct span line = text_trim(span_take_line(&rest));
        ok = line.length == 0 || former_keys_add_seed(keys, line) ||
             FAIL(error, "%s/%s is damaged: restore it from a backup, or remove it",
                  home->folder->path, name);
    }
    buffer_wipe(&text);
    return ok;
}

bool former_keys_read(const struct home *home, signer_list *keys, struct error *error)
{
    return read_seeds(home, FORMER_FILE, keys, error);
}

static bool write_seeds(const struct home *home, const char *name, const signer_list *keys,
                        const struct signer *last, struct error *error)
{
    struct buffer text = {0};
    buffer_reserve(&text, ((size_t)keys->count + 1) * 2 * KEY_BYTES);
    VEC_EACH (key, *keys) {
        base64_add(&text, (*key)->secret, KEY_BYTES);
        buffer_add_text(&text, "\n");
    }
    if (last)
        base64_add(&text, last->secret, KEY_BYTES);
    const bool ok = home_remember(home, name, buffer_text(&text), error);
    buffer_wipe(&text);
    return ok;
}

bool former_keys_write(const struct home *home, const signer_list *keys, const struct signer *last,
                       struct error *error)
{
    return write_seeds(home, FORMER_FILE, keys, last, error);
}

struct signer *former_keys_next(const struct home *home, const struct signer *user,
                                const signer_list *formers, struct error *error)
{
    signer_list keys = {0};
    if (!read_seeds(home, NEXT_FILE, &keys, error)) {
        signer_list_free(&keys);
        return NULL;
    }
    const bool is_there = keys.count > 0 && !ID_EQUAL(&keys.at[0]->id, &user->id) &&
                          !signer_list_find(formers, &keys.at[0]->id);
    struct signer *next = signer_new(is_there ? keys.at[0]->secret : NULL);
    signer_list_free(&keys);
    if (is_there || write_seeds(home, NEXT_FILE, &keys, next, error))
        return next;
    signer_free(next);
    return NULL;
}
