#include "data/files/home.h"

#include "data/files/folder.h"
#include "src/base/text.h"

#define FORMAT_PREFIX "megchat home "

static bool default_path(struct buffer *path, struct error *error)
{
    const char *own = getenv("MEGCHAT_HOME"), *data = getenv("XDG_DATA_HOME"),
               *user = getenv("HOME");
    if (own && *own)
        buffer_add_text(path, own);
    else if (data && *data == '/')
        buffer_printf(path, "%s/megchat", data);
    else if (user && *user)
        buffer_printf(path, "%s/.local/share/megchat", user);
    return path->length > 0 || FAIL(error, "HOME is not set: name a folder with --home");
}

/* Writes a one-line file while holding the home's lock, unless `keep_old` and it has text. */
static bool write_line(const struct home *home, const char *name, struct span text, bool keep_old,
                       struct error *error)
{
    struct disk *folder = home->folder;
    const int lock = folder->open(folder, "lock", true);
    if (lock < 0)
        return DISK_FAIL(error, folder, "write", "lock");
    struct buffer old = {0}, line = {0};
    buffer_add(&line, text.bytes, text.length);
    buffer_add_text(&line, "\n");
    const bool ok =
        (folder->lock(folder, lock, true) || DISK_FAIL(error, folder, "lock", "lock")) &&
        disk_read_all(folder, name, &old, error) &&
        ((keep_old && old.length > 0) || disk_replace(folder, name, buffer_span(&line), error));
    folder->close(folder, lock);
    buffer_wipe(&old);
    buffer_wipe(&line);
    return ok;
}

static bool check_format(const struct home *home, struct error *error)
{
    struct buffer text = {0};
    uint64_t version = 0;
    bool ok = disk_read_all(home->folder, "format", &text, error);
    buffer_truncate(&text, strcspn(buffer_text(&text), "\r\n"));
    if (ok && !text.bytes) {
        buffer_printf(&text, FORMAT_PREFIX "%d", HOME_VERSION);
        ok = write_line(home, "format", buffer_span(&text), true, error);
    } else if (ok &&
               !(text_starts_with(text.bytes, FORMAT_PREFIX) &&
                 text_to_number(text.bytes + strlen(FORMAT_PREFIX), 1, UINT32_MAX, &version))) {
        ok = FAIL(error, "%s/format does not name a megchat home's version", home->folder->path);
    } else if (version > HOME_VERSION) {
        ok = FAIL(error,
                  "%s has format version %u, and this megchat reads %d: a newer megchat is needed",
                  home->folder->path, (unsigned)version, HOME_VERSION);
    }
    buffer_free(&text);
    return ok;
}

bool home_open(struct home *home, const char *path, struct error *error)
{
    *home = (struct home){0};
    struct buffer root = {0}, rooms = {0}, settings = {0};
    if (path)
        buffer_add_text(&root, path);
    bool ok = path || default_path(&root, error);
    buffer_printf(&rooms, "%s/rooms", buffer_text(&root));
    buffer_printf(&settings, "%s/settings.ini", buffer_text(&root));
    ok = ok && (home->folder = folder_open(buffer_text(&root), error)) &&
         check_format(home, error) && settings_read(settings.bytes, &home->settings, error) &&
         (home->rooms = folder_open(rooms.bytes, error));
    buffer_free(&root);
    buffer_free(&rooms);
    buffer_free(&settings);
    if (!ok)
        home_close(home);
    return ok;
}

void home_close(struct home *home)
{
    folder_close(home->folder);
    folder_close(home->rooms);
    *home = (struct home){0};
}

static bool write_identity(const struct home *home, const struct signer *identity, bool keep_old,
                           struct error *error)
{
    struct buffer text = {0};
    base64_add(&text, identity->secret, sizeof identity->secret);
    const bool ok = write_line(home, "identity", buffer_span(&text), keep_old, error);
    buffer_wipe(&text);
    return ok;
}

struct signer *home_identity(const struct home *home, bool *is_new, struct error *error)
{
    struct buffer text = {0}, secret = {0};
    struct signer *identity = NULL;
    bool ok = disk_read_all(home->folder, "identity", &text, error);
    *is_new = ok && !text.bytes;
    if (*is_new) {
        struct signer *fresh = signer_new(NULL);
        ok = write_identity(home, fresh, true, error) &&
             disk_read_all(home->folder, "identity", &text, error);
        signer_free(fresh);
    }
    if (ok && base64_read(text_trim(buffer_span(&text)), &secret) &&
        secret.length == sizeof identity->secret)
        identity = signer_new((const uint8_t *)secret.bytes);
    if (ok && (!identity || memcmp(identity->secret, secret.bytes, secret.length) != 0)) {
        error_set(error, "%s/identity is damaged: restore it from a backup", home->folder->path);
        signer_free(identity);
        identity = NULL;
    }
    buffer_wipe(&text);
    buffer_wipe(&secret);
    return identity;
}

bool home_set_identity(const struct home *home, const struct signer *identity, struct error *error)
{
    return write_identity(home, identity, false, error);
}

char *home_recall(const struct home *home, const char *name)
{
    struct buffer text = {0};
    struct error ignored;
    const bool ok =
        disk_read_all(home->folder, name, &text, &ignored) && text_is_utf8(buffer_span(&text));
    buffer_truncate(&text, ok ? strcspn(buffer_text(&text), "\r\n") : 0);
    return buffer_take(&text);
}

bool home_remember(const struct home *home, const char *name, const char *text, struct error *error)
{
    return write_line(home, name, span_of(text), false, error);
}
