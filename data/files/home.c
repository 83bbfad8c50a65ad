#include "data/files/home.h"

#include "data/files/folder.h"
#include "data/files/settings_file.h"
#include "src/base/logger.h"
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
    if (path->length == 0)
        return FAIL(error, "HOME is not set: name a folder with --home");
    return true;
}

static bool write_under_lock(struct disk *folder, int lock, const char *name, struct span line,
                             bool keep_old, struct error *error)
{
    if (!folder->lock(folder, lock, true))
        return DISK_FAIL(error, folder, "lock", "lock");
    struct buffer old = {0};
    const bool is_read = disk_read_all(folder, name, &old, error);
    const bool has_text = old.length > 0;
    buffer_wipe(&old);
    if (!is_read)
        return false;
    return (keep_old && has_text) || disk_replace(folder, name, line, error);
}

/* Writes a one-line file while holding the home's lock, unless `keep_old` and it has text. */
static bool write_line(const struct home *home, const char *name, struct span text, bool keep_old,
                       struct error *error)
{
    struct disk *folder = home->folder;
    const int lock = folder->open(folder, "lock", true);
    if (lock < 0)
        return DISK_FAIL(error, folder, "write", "lock");
    struct buffer line = {0};
    buffer_add(&line, text.bytes, text.length);
    buffer_add_text(&line, "\n");
    const bool ok = write_under_lock(folder, lock, name, buffer_span(&line), keep_old, error);
    folder->close(folder, lock);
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

static bool open_folders(struct home *home, const char *root, struct error *error)
{
    home->folder = folder_open(root, error);
    if (!home->folder || !check_format(home, error))
        return false;
    struct buffer path = {0};
    if (settings_file_read(root, &home->settings, error)) {
        buffer_printf(&path, "%s/rooms", root);
        home->rooms = folder_open(path.bytes, error);
    }
    buffer_free(&path);
    return home->rooms != NULL;
}

bool home_open(struct home *home, const char *path, struct error *error)
{
    *home = (struct home){0};
    struct buffer usual = {0};
    if (!path && !default_path(&usual, error))
        return false;
    const bool ok = open_folders(home, path ? path : usual.bytes, error);
    buffer_free(&usual);
    if (!ok)
        home_close(home);
    return ok;
}

bool home_read_settings(const char *path, struct settings *settings, struct error *error)
{
    struct buffer usual = {0};
    settings_init(settings);
    if (!path && !default_path(&usual, error))
        return true;
    const bool ok = settings_file_read(path ? path : usual.bytes, settings, error);
    buffer_free(&usual);
    return ok;
}

void home_close(struct home *home)
{
    folder_close(home->folder);
    folder_close(home->rooms);
    settings_free(&home->settings);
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
    struct error error;
    if (!disk_read_all(home->folder, name, &text, &error))
        logger_failure("read a file of the home", &error);
    buffer_truncate(&text,
                    text_is_utf8(buffer_span(&text)) ? strcspn(buffer_text(&text), "\r\n") : 0);
    return buffer_take(&text);
}

bool home_remember(const struct home *home, const char *name, const char *text, struct error *error)
{
    return write_line(home, name, span_of(text), false, error);
}
