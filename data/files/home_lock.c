#include "data/files/home_lock.h"

#include "data/files/folder.h"
#include "src/base/text.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

enum fate { FATE_UNKNOWN, FATE_KEPT, FATE_SEALED, FATE_REMOVED };

static bool matches(const char *name, const char *const *patterns)
{
    while (*patterns && fnmatch(*patterns, name, 0) != 0)
        patterns++;
    return *patterns != NULL;
}

/* Logs and attached files are ciphertext already. An index is made again. */
static enum fate fate_of(const char *name)
{
    static const char *const removed[] = {"*.new", "room-*.index", "log", NULL};
    static const char *const sealed[] = {
        "identity",     "former-keys",    "next-key",       "nick",        "listen",    "room",
        "input",        "text-*",         "tor-on",         "people",      "ignored",   "onion-key",
        "room-*.notes", "room-*.damaged", "room-*.waiting", "room-*.keys", "forgotten", NULL};
    static const char *const kept[] = {
        ".",       "..",          "format",        "lock",  "rooms",  "tor",          "tor-lock",
        "dropped", SETTINGS_FILE, "room-*.ndjson", "set-*", "file-*", "room-*.timed", NULL};
    if (matches(name, removed))
        return FATE_REMOVED;
    if (matches(name, sealed))
        return FATE_SEALED;
    return matches(name, kept) ? FATE_KEPT : FATE_UNKNOWN;
}

static bool convert_folder(struct disk *disk, bool seals, struct error *error)
{
    string_list names = {0};
    bool ok = disk->list(disk, &names) || DISK_FAIL(error, disk, "list", "");
    VEC_EACH (name, names)
        if (fate_of(*name) == FATE_REMOVED)
            disk_shred(disk, *name);
    VEC_EACH (name, names)
        ok = ok && (fate_of(*name) != FATE_SEALED || disk_convert(disk, *name, seals, error));
    string_list_free(&names);
    return ok;
}

static bool convert(struct home *home, bool seals, struct error *error)
{
    home_drop_key_of_tor(home);
    return convert_folder(home->folder, seals, error) &&
           convert_folder(home->rooms, seals, error) &&
           home_move_private_settings(home, seals, error);
}

static void use_key(struct home *home, uint8_t *key)
{
    secret_free(home->key);
    home->key = key;
    home->folder->key = home->rooms->key = key;
}

static void use_ticket(struct home *home, uint8_t *ticket)
{
    secret_free(home->ticket);
    home->ticket = ticket;
}

bool home_lock_open(struct home *home, const char *passphrase, struct error *error)
{
    uint8_t *key = secret_new(), *ticket = secret_new();
    const bool ok = home_read_format(home, error) &&
                    (home->format.is_locked || FAIL(error, "this home has no passphrase")) &&
                    home_format_unlock(&home->format, passphrase, key, ticket, error);
    if (!ok) {
        secret_free(key);
        secret_free(ticket);
        return false;
    }
    use_key(home, key);
    use_ticket(home, ticket);
    return home_read_private_settings(home, &home->settings, error);
}

static bool finish_locking(struct home *home, struct error *error)
{
    struct home_format format = home->format;
    format.is_mixed = false;
    return (convert(home, true, error) && home_write_format(home, &format, error)) ||
           FAIL_AT(error, "the passphrase is set, but some files are in the clear until a later "
                          "command can encrypt them");
}

bool home_lock_mend(struct home *home, struct error *error)
{
    struct error busy;
    if (!home->format.is_mixed || home->folder->is_read_only || !home_claim(home, &busy))
        return true;
    const bool ok = home_read_format(home, error) && finish_locking(home, error);
    home_release(home);
    return ok;
}

static bool write_lock(struct home *home, const char *passphrase, const uint8_t *key,
                       struct error *error)
{
    struct home_format format = {.is_mixed = !home->key || home->format.is_mixed};
    uint8_t *ticket = secret_new();
    const bool ok = home_format_lock(&format, passphrase, key, ticket, error) &&
                    home_write_format(home, &format, error);
    if (ok)
        use_ticket(home, ticket);
    else
        secret_free(ticket);
    return ok;
}

bool home_lock_set(struct home *home, const char *passphrase, struct error *error)
{
    if (home->key)
        return write_lock(home, passphrase, home->key, error);
    if (!home_claim(home, error))
        return false;
    uint8_t *key = secret_new();
    randombytes_buf(key, SECRET_BYTES);
    bool ok = write_lock(home, passphrase, key, error);
    /* A failure to sync the folder comes after the rename. */
    struct error later;
    if (ok || (home_read_format(home, &later) && home->format.is_locked))
        use_key(home, key);
    else
        secret_free(key);
    ok = ok && finish_locking(home, error);
    home_release(home);
    return ok;
}

bool home_lock_remove(struct home *home, struct error *error)
{
    if (!home->key)
        return FAIL(error, "this home has no passphrase");
    if (!home_claim(home, error))
        return false;
    bool ok = home_read_format(home, error);
    struct home_format mixed = home->format;
    mixed.is_mixed = true;
    ok = ok && home_write_format(home, &mixed, error) && convert(home, false, error) &&
         home_write_format(home, &(struct home_format){0}, error);
    if (ok) {
        use_key(home, NULL);
        use_ticket(home, NULL);
    }
    home_release(home);
    return ok || FAIL_AT(error, "the passphrase stays");
}

void home_lock_add_strangers(const struct home *home, string_list *names)
{
    struct disk *const disks[] = {home->folder, home->rooms};
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        string_list all = {0};
        disks[i]->list(disks[i], &all);
        VEC_EACH (name, all)
            if (fate_of(*name) == FATE_UNKNOWN)
                string_list_add(names, *name);
        string_list_free(&all);
    }
}
