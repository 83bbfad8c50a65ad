#include "data/files/home.h"

#include "data/files/folder.h"
#include "data/files/settings_file.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/system/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#define PRIVATE_PREFIX "set-"

static const char *const private_settings[] = {"highlight", "proxy"};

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

bool home_write_format(struct home *home, const struct home_format *format, struct error *error)
{
    struct buffer text = {0};
    home_format_add(format, &text);
    buffer_add_text(&text, "\n");
    struct replacement file = replacement_begin(home->folder, "format");
    replacement_write(&file, 0, buffer_span(&text));
    const bool ok = replacement_finish(&file, error);
    if (ok)
        home->format = *format;
    buffer_free(&text);
    return ok;
}

bool home_read_format(struct home *home, struct error *error)
{
    struct buffer text = {0};
    bool ok = disk_read_all(home->folder, "format", &text, error);
    if (ok && !text.bytes) {
        home_format_add(&home->format, &text);
        ok = home->format.is_locked ? FAIL(error, "%s/format is gone", home->folder->path)
                                    : write_line(home, "format", buffer_span(&text), true, error);
    } else if (ok) {
        ok = home_format_parse(buffer_span(&text), home->folder->path, &home->format, error);
    }
    buffer_free(&text);
    return ok;
}

bool home_claim(const struct home *home, struct error *error)
{
    if (flock(home->presence - 1, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
        return true;
    home_release(home);
    return FAIL(error,
                "another megchat has %s open, such as the UI or the user service: stop it first",
                home->folder->path);
}

void home_release(const struct home *home)
{
    SYSTEM_RETRY(flock(home->presence - 1, LOCK_SH));
}

/* The format is read again once no other process can be changing it. */
static bool open_folders(struct home *home, const char *root, struct error *error)
{
    home->folder = folder_open(root, error);
    if (!home->folder || !home_read_format(home, error))
        return false;
    struct buffer path = {0};
    if (settings_file_read(root, &home->settings, error)) {
        buffer_printf(&path, "%s/rooms", root);
        home->rooms = folder_open(path.bytes, error);
    }
    if (home->rooms) {
        home->presence = 1 + open(home->rooms->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        home_release(home);
    }
    buffer_free(&path);
    return home->rooms && home_read_format(home, error) &&
           (!home->format.is_locked ||
            FAIL_AS(ERROR_LOCKED, error, "%s is locked by a passphrase", root));
}

bool home_open(struct home *home, const char *path, struct error *error)
{
    *home = (struct home){0};
    struct buffer usual = {0};
    const bool ok = (path || default_path(&usual, error)) &&
                    open_folders(home, path ? path : usual.bytes, error);
    buffer_free(&usual);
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
    secret_free(home->key);
    secret_free(home->ticket);
    if (home->presence > 0)
        close(home->presence - 1);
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

struct private_file {
    char name[32];
};

static struct private_file file_of(const char *setting)
{
    struct private_file file;
    snprintf(file.name, sizeof file.name, PRIVATE_PREFIX "%s", setting);
    return file;
}

static bool is_set(const struct settings *settings, const char *name)
{
    struct buffer value = {0};
    const bool has_value = settings_add_value(settings, name, &value) && value.length > 0;
    buffer_wipe(&value);
    return has_value;
}

/* One that the user has put back into the settings file wins. */
bool home_read_private_settings(const struct home *home, struct settings *settings,
                                struct error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && home->key && i < COUNT_OF(private_settings); i++) {
        char *value = home_recall(home, file_of(private_settings[i]).name);
        ok = is_set(settings, private_settings[i]) ||
             settings_change(settings, private_settings[i], value, 0, error);
        free(value);
    }
    return ok;
}

static bool save_privately(const struct home *home, const char *name, const char *value,
                           struct error *error)
{
    struct settings public;
    const bool ok =
        settings_file_read(home->folder->path, &public, error) &&
        home_remember(home, file_of(name).name, value ? value : "", error) &&
        (!is_set(&public, name) || settings_file_change(home->folder->path, name, NULL, error));
    settings_free(&public);
    return ok;
}

bool home_save_setting(const struct home *home, const char *name, const char *value,
                       struct error *error)
{
    for (size_t i = 0; home->key && i < COUNT_OF(private_settings); i++)
        if (strcmp(name, private_settings[i]) == 0)
            return save_privately(home, name, value, error);
    return settings_file_change(home->folder->path, name, value, error);
}

bool home_move_private_settings(const struct home *home, bool seals, struct error *error)
{
    struct settings settings;
    bool ok = settings_file_read(home->folder->path, &settings, error) &&
              home_read_private_settings(home, &settings, error);
    for (size_t i = 0; ok && i < COUNT_OF(private_settings); i++) {
        const char *name = private_settings[i];
        struct buffer value = {0};
        if (settings_add_value(&settings, name, &value) && value.length > 0)
            ok = seals ? save_privately(home, name, value.bytes, error)
                       : settings_file_change(home->folder->path, name, value.bytes, error);
        if (ok && !seals)
            home->folder->remove(home->folder, file_of(name).name);
        buffer_wipe(&value);
    }
    settings_free(&settings);
    return ok;
}

bool home_refresh_highlight(struct home *home, struct error *error)
{
    struct settings settings;
    const bool ok = settings_file_read(home->folder->path, &settings, error) &&
                    home_read_private_settings(home, &settings, error);
    if (ok)
        memcpy(home->settings.highlight, settings.highlight, sizeof settings.highlight);
    settings_free(&settings);
    return ok;
}

uint32_t home_place(const struct home *home)
{
    return (uint32_t)home->rooms->identity(home->rooms, home->presence - 1);
}

void home_drop_key_of_tor(const struct home *home)
{
    disk_shred(home->folder, "tor/service/hs_ed25519_secret_key");
}
