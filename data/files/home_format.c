#include "data/files/home_format.h"

#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>

#define PREFIX "megchat home "
#define MIXED "mixed"
#define TICKET_PREFIX "megchat-ticket:1:"

enum { OPEN_VERSION = 1, LOCKED_VERSION = 2 };
/* The cost belongs to the version: libsodium's named levels may change. */
enum { PASSES = 3, MEMORY_BYTES = 128 * 1024 * 1024 };

static bool read_version(struct span line, uint64_t *version)
{
    char *text = copy_bytes(line.bytes, line.length);
    const bool ok = text_starts_with(text, PREFIX) &&
                    text_to_number(text + strlen(PREFIX), 1, UINT32_MAX, version);
    free(text);
    return ok;
}

bool home_format_parse(struct span text, const char *path, struct home_format *format,
                       struct error *error)
{
    uint64_t version = 0;
    *format = (struct home_format){0};
    if (!read_version(text_trim(span_take_line(&text)), &version))
        return FAIL(error, "%s/format does not name a megchat home's version", path);
    if (version > LOCKED_VERSION)
        return FAIL(
            error, "%s has format version %u, and this megchat reads %d: a newer megchat is needed",
            path, (unsigned)version, LOCKED_VERSION);
    if (version == OPEN_VERSION)
        return true;
    format->is_locked = true;
    if (!base64_read_exact(text_trim(span_take_line(&text)), &format->box, sizeof format->box))
        return FAIL(error,
                    "%s/format should hold the home's key, and does not. Restore it from a backup, "
                    "unless a newer megchat wrote it",
                    path);
    format->is_mixed = text_trim(text).length > 0;
    return true;
}

void home_format_add(const struct home_format *format, struct buffer *text)
{
    buffer_printf(text, PREFIX "%d", format->is_locked ? LOCKED_VERSION : OPEN_VERSION);
    if (!format->is_locked)
        return;
    buffer_add_text(text, "\n");
    base64_add(text, &format->box, sizeof format->box);
    buffer_add_text(text, format->is_mixed ? "\n" MIXED : "");
}

static bool derive(const struct home_format *format, const char *passphrase,
                   uint8_t ticket[SECRET_BYTES], struct error *error)
{
    char *plain = text_in_form(passphrase, FORM_COMPATIBLE);
    const int result = crypto_pwhash(ticket, SECRET_BYTES, plain, strlen(plain), format->box.salt,
                                     PASSES, MEMORY_BYTES, crypto_pwhash_ALG_ARGON2ID13);
    sodium_memzero(plain, strlen(plain));
    free(plain);
    return result == 0 ||
           FAIL(error, "there is not enough memory to work on the passphrase (128 MB)");
}

bool home_format_lock(struct home_format *format, const char *passphrase,
                      const uint8_t key[SECRET_BYTES], uint8_t ticket[SECRET_BYTES],
                      struct error *error)
{
    if (!*passphrase || text_starts_with(passphrase, TICKET_PREFIX))
        return FAIL_AS(ERROR_INVALID, error,
                       *passphrase ? "a ticket cannot be a passphrase" : "the passphrase is empty");
    format->is_locked = true;
    randombytes_buf(&format->box, sizeof format->box);
    if (!derive(format, passphrase, ticket, error))
        return false;
    crypto_secretbox_easy(format->box.sealed, key, SECRET_BYTES, format->box.nonce, ticket);
    return true;
}

bool home_format_unlock(const struct home_format *format, const char *passphrase,
                        uint8_t key[SECRET_BYTES], uint8_t ticket[SECRET_BYTES],
                        struct error *error)
{
    const bool is_ticket = text_starts_with(passphrase, TICKET_PREFIX);
    if (is_ticket && !base64_read_exact(text_trim(span_of(passphrase + strlen(TICKET_PREFIX))),
                                        ticket, SECRET_BYTES))
        return FAIL_AS(ERROR_LOCKED, error, "the ticket is cut short or mistyped");
    if (!is_ticket && !derive(format, passphrase, ticket, error))
        return false;
    if (crypto_secretbox_open_easy(key, format->box.sealed, sizeof format->box.sealed,
                                   format->box.nonce, ticket) == 0)
        return true;
    return FAIL_AS(ERROR_LOCKED, error,
                   is_ticket ? "the ticket is for another home, or for an earlier passphrase"
                             : "the passphrase is wrong");
}

void home_format_add_ticket(const uint8_t ticket[SECRET_BYTES], struct buffer *text)
{
    buffer_add_text(text, TICKET_PREFIX);
    base64_add(text, ticket, SECRET_BYTES);
}
