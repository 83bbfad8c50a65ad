#include "data/files/identity_backup.h"

#include "src/base/text.h"

#include <sodium.h>

#define PREFIX "megchat-identity:"
#define BASE64_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"

/* The cost belongs to the format version: libsodium's named levels may change. */
enum { BACKUP_VERSION = 1, PASSES = 3, MEMORY_BYTES = 256 * 1024 * 1024 };

/* Every export is longer. */
enum { WIDEST_WRAP = 140 };

struct head {
    uint8_t salt[crypto_pwhash_argon2id_SALTBYTES];
    uint8_t nonce[crypto_secretbox_NONCEBYTES];
};

static bool derive(const char *passphrase, const struct head *head,
                   uint8_t key[crypto_secretbox_KEYBYTES], struct error *error)
{
    if (crypto_pwhash(key, crypto_secretbox_KEYBYTES, passphrase, strlen(passphrase), head->salt,
                      PASSES, MEMORY_BYTES, crypto_pwhash_ALG_ARGON2ID13) != 0)
        return FAIL(error, "there is not enough memory to work on the passphrase (256 MB)");
    return true;
}

bool identity_backup_seal(const json_t *value, const char *passphrase, struct buffer *out,
                          struct error *error)
{
    struct head head;
    uint8_t key[crypto_secretbox_KEYBYTES];
    struct buffer plain = {0}, box = {0};
    randombytes_buf(&head, sizeof head);
    bool ok = json_add_canonical(&plain, value, error);
    if (ok)
        ok = derive(passphrase, &head, key, error);
    if (ok) {
        buffer_add(&box, &head, sizeof head);
        crypto_secretbox_easy(
            (uint8_t *)buffer_extend(&box, plain.length + crypto_secretbox_MACBYTES),
            (const uint8_t *)plain.bytes, plain.length, head.nonce, key);
        buffer_printf(out, PREFIX "%d:", BACKUP_VERSION);
        base64_add(out, box.bytes, box.length);
    }
    sodium_memzero(key, sizeof key);
    buffer_wipe(&plain);
    buffer_free(&box);
    return ok;
}

/* Mail wraps a long line. The data goes on in each next line that holds nothing else. */
static bool read_wrapped(const char *text, struct buffer *box)
{
    struct buffer joined = {0};
    struct span rest = span_of(text), line = {text, strcspn(text, " \t\r\n\"")};
    span_take_line(&rest);
    const bool is_wrapped = line.length < WIDEST_WRAP;
    do {
        buffer_add(&joined, line.bytes, line.length);
        line = text_trim(span_take_line(&rest));
    } while (is_wrapped && line.length > 0 && strspn(line.bytes, BASE64_DIGITS) == line.length);
    const bool ok = base64_read(buffer_span(&joined), box);
    buffer_free(&joined);
    return ok;
}

static bool read_box(const char *text, struct buffer *box, struct error *error)
{
    const char *start = strstr(text, PREFIX);
    if (!start)
        return FAIL(error, "that is no exported identity: one starts with " PREFIX);
    char *rest = NULL;
    const uint64_t version = strtoull(start + strlen(PREFIX), &rest, 10);
    if (version > BACKUP_VERSION)
        return FAIL(error, "the identity has format version %llu; a newer megchat is needed",
                    (unsigned long long)version);
    const bool is_read = *rest == ':' && read_wrapped(rest + 1, box);
    if (!is_read || box->length <= sizeof(struct head) + crypto_secretbox_MACBYTES)
        return FAIL(error, "the exported identity is cut short or mistyped");
    return true;
}

static bool open_box(const struct buffer *box, const char *passphrase, struct buffer *plain,
                     struct error *error)
{
    const struct head *head = (const struct head *)box->bytes;
    const size_t length = box->length - sizeof *head;
    uint8_t key[crypto_secretbox_KEYBYTES];
    bool ok = derive(passphrase, head, key, error);
    if (ok) {
        uint8_t *opened = (uint8_t *)buffer_extend(plain, length - crypto_secretbox_MACBYTES);
        if (crypto_secretbox_open_easy(opened, (const uint8_t *)(head + 1), length, head->nonce,
                                       key) != 0)
            ok = FAIL(error, "the passphrase is wrong, or the exported identity is damaged");
    }
    sodium_memzero(key, sizeof key);
    return ok;
}

/* The format takes the passphrase as it was typed, and another system may spell an accent in
 * another way. */
static bool open_in_any_form(const struct buffer *box, const char *passphrase, struct buffer *plain,
                             struct error *error)
{
    bool ok = open_box(box, passphrase, plain, error);
    for (enum text_form form = FORM_COMPOSED; !ok && form <= FORM_DECOMPOSED; form++) {
        char *other = text_in_form(passphrase, form);
        buffer_truncate(plain, 0);
        ok = strcmp(other, passphrase) != 0 && open_box(box, other, plain, error);
        sodium_memzero(other, strlen(other));
        free(other);
    }
    return ok;
}

json_t *identity_backup_open(const char *text, const char *passphrase, struct error *error)
{
    struct buffer plain = {0}, box = {0};
    json_t *value = NULL;
    bool ok = read_box(text, &box, error);
    if (ok)
        ok = open_in_any_form(&box, passphrase, &plain, error);
    if (ok)
        value = json_parse(buffer_span(&plain), error);
    buffer_wipe(&plain);
    buffer_free(&box);
    return value;
}
