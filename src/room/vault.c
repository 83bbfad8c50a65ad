#include "src/room/vault.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/secret.h"
#include "src/base/text.h"

#define FIRST_LINE "megchat keys 1"
enum { MOST_WORDS = 5, LINE_BYTES = 160 };

void vault_clear(struct vault *vault)
{
    VEC_EACH (device, vault->devices)
        secret_free(device->secret);
    VEC_EACH (key, vault->keys)
        secret_free(key->secret);
    VEC_FREE(vault->devices);
    VEC_FREE(vault->keys);
    *vault = (struct vault){.version = vault->version + 1};
}

/* NULL unless the word is one. */
static struct room_secret *read_secret(const char *word)
{
    struct room_secret *secret = secret_new();
    if (base64_read_exact(span_of(word), secret, sizeof *secret))
        return secret;
    secret_free(secret);
    return NULL;
}

static int64_t read_time(const char *word)
{
    uint64_t time;
    return text_to_number(word, 0, MAX_JSON_INTEGER, &time) ? (int64_t)time : 0;
}

static void add_device(struct vault *vault, struct device_secret device)
{
    crypto_scalarmult_base(device.key, device.secret->bytes);
    VEC_PUSH(vault->devices, device);
}

static void read_line(struct vault *vault, char *line)
{
    const char *words[MOST_WORDS];
    struct kept_key key;
    for (size_t i = 0; i < MOST_WORDS; i++)
        words[i] = line ? strsep(&line, " ") : "";
    struct room_secret *secret = read_secret(words[1]);
    if (strcmp(words[0], "swept") == 0)
        vault->swept_at = read_time(words[1]);
    if (strcmp(words[0], "device") == 0 && secret) {
        add_device(vault, (struct device_secret){secret, .made_at = read_time(words[2]),
                                                 .retired_at = read_time(words[3])});
    } else if (strcmp(words[0], "epoch") == 0 &&
               base64_read_exact(span_of(words[4]), key.id, KEY_BYTES)) {
        key.secret = secret;
        key.until = read_time(words[2]);
        key.worn_at = read_time(words[3]);
        VEC_PUSH(vault->keys, key);
    } else {
        secret_free(secret);
    }
}

void vault_parse(struct vault *vault, struct span text)
{
    vault_clear(vault);
    while (text.length > 0) {
        const struct span line = text_trim(span_take_line(&text));
        char copy[LINE_BYTES] = "";
        memcpy(copy, line.bytes, MIN(line.length, sizeof copy - 1));
        read_line(vault, copy);
        sodium_memzero(copy, sizeof copy);
    }
}

static void add_line(struct buffer *text, const char *kind, const struct room_secret *secret,
                     int64_t first, int64_t second)
{
    buffer_printf(text, "\n%s %s", kind, secret ? "" : "-");
    if (secret)
        base64_add(text, secret, sizeof *secret);
    buffer_printf(text, " %lld %lld", (long long)first, (long long)second);
}

void vault_format(const struct vault *vault, struct buffer *text)
{
    buffer_reserve(text, ((size_t)vault->devices.count + vault->keys.count + 1) * LINE_BYTES);
    buffer_printf(text, FIRST_LINE "\nswept %lld", (long long)vault->swept_at);
    VEC_EACH (device, vault->devices)
        add_line(text, "device", device->secret, device->made_at, device->retired_at);
    VEC_EACH (key, vault->keys) {
        add_line(text, "epoch", key->secret, key->until, key->worn_at);
        buffer_printf(text, " %s", id_text('\0', key->id).text);
    }
    buffer_add_text(text, "\n");
}

const struct device_secret *vault_device(const struct vault *vault)
{
    const struct device_secret *last =
        vault->devices.count > 0 ? &vault->devices.at[vault->devices.count - 1] : NULL;
    return last && last->retired_at == 0 ? last : NULL;
}

void vault_retire_device(struct vault *vault, int64_t now)
{
    VEC_EACH (device, vault->devices) {
        vault->version += device->retired_at == 0;
        if (device->retired_at == 0)
            device->retired_at = MAX(now, 1);
    }
}

const struct device_secret *vault_renew_device(struct vault *vault, int64_t now)
{
    struct room_secret *secret = secret_new();
    randombytes_buf(secret, sizeof *secret);
    vault_retire_device(vault, now);
    add_device(vault, (struct device_secret){secret, .made_at = now});
    vault->version++;
    return vault_device(vault);
}

const struct kept_key *vault_find(const struct vault *vault, const uint8_t id[KEY_BYTES])
{
    VEC_EACH (key, vault->keys)
        if (memcmp(key->id, id, KEY_BYTES) == 0)
            return key;
    return NULL;
}
