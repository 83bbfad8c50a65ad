#include "data/files/settings.h"

#include "data/files/text_file.h"
#include "src/base/limits.h"
#include "src/base/text.h"

#include <ini.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

struct parse {
    struct settings *settings;
    struct error *error;
};

static bool read_number(const char *name, const char *value, uint32_t least, uint32_t most,
                        uint32_t *number, struct error *error)
{
    uint64_t parsed;
    if (!text_to_number(value, least, most, &parsed))
        return FAIL(error, "%s must be a whole number from %u to %u, not '%s'", name, least, most,
                    value);
    *number = (uint32_t)parsed;
    return true;
}

/* The index of the value among the choices, or -1. */
static int find_choice(const char *value, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (strcasecmp(value, choices[i]) == 0)
            return i;
    return -1;
}

static bool read_flag(const char *name, const char *value, bool *flag, struct error *error)
{
    const int choice = find_choice(
        value, (const char *const[]){"no", "yes", "off", "on", "false", "true", "0", "1", NULL});
    *flag = choice % 2 == 1;
    if (choice < 0)
        return FAIL(error, "%s must be yes or no, not '%s'", name, value);
    return true;
}

static bool read_text(const char *value, char text[SETTING_BYTES])
{
    return snprintf(text, SETTING_BYTES, "%s", value) < SETTING_BYTES;
}

static bool set(struct settings *settings, const char *name, const char *value, struct error *error)
{
    static const char *const strategies[] = {"uniform", "mixed", "deepest", "spread", NULL};
    if (strcasecmp(name, "max_parents") == 0)
        return read_number(name, value, 2, MAX_PARENTS, &settings->max_parents, error);
    if (strcasecmp(name, "width_threshold") == 0)
        return read_number(name, value, 0, MAX_MODEL_WRITERS, &settings->width_threshold, error);
    if (strcasecmp(name, "strategy") == 0) {
        const int choice = find_choice(value, strategies);
        if (choice < 0)
            return FAIL(error, "strategy must be uniform, mixed, deepest or spread, not '%s'",
                        value);
        return read_text(strategies[choice], settings->strategy);
    }
    if (strcasecmp(name, "notify_command") == 0)
        return read_text(value, settings->notify_command);
    if (strcasecmp(name, "ca_file") == 0)
        return read_text(value, settings->ca_file);
    if (strcasecmp(name, "proxy") == 0)
        return read_text(value, settings->proxy);
    if (strcasecmp(name, "downloads") == 0)
        return read_text(value, settings->downloads);
    if (strcasecmp(name, "torrc") == 0)
        return read_text(value, settings->torrc);
    if (strcasecmp(name, "discover") == 0)
        return read_flag(name, value, &settings->discover, error);
    if (strcasecmp(name, "bell") == 0)
        return read_flag(name, value, &settings->bell, error);
    if (strcasecmp(name, "mouse") == 0)
        return read_flag(name, value, &settings->mouse, error);
    if (strcasecmp(name, "ascii") == 0)
        return read_flag(name, value, &settings->ascii, error);
    return FAIL(error, "there is no setting named '%s'", name);
}

static int on_setting(void *context, const char *section, const char *name, const char *value)
{
    (void)section;
    const struct parse *parse = context;
    const char *comment = strstr(value, " #");
    struct span text =
        text_trim((struct span){value, comment ? (size_t)(comment - value) : strlen(value)});
    if (text.length >= 2 && strchr("\"'", text.bytes[0]) &&
        text.bytes[text.length - 1] == text.bytes[0])
        text = (struct span){text.bytes + 1, text.length - 2};
    char *bare = copy_bytes(text.bytes, text.length);
    const bool ok = set(parse->settings, name, bare, parse->error);
    free(bare);
    return ok;
}

bool settings_read(const char *path, struct settings *settings, struct error *error)
{
    *settings = (struct settings){.max_parents = 10,
                                  .width_threshold = 10,
                                  .strategy = "spread",
                                  .bell = true,
                                  .mouse = true};
    if (access(path, F_OK) != 0)
        return true;
    struct text_file *file = text_file_open(path, error);
    if (!file)
        return false;
    struct span line;
    enum read_result result;
    /* inih gets a line at a time: it would read an indented one as part of the one before. */
    while ((result = text_file_line(file, MAX_MESSAGE_BYTES, &line, error)) == READ_MORE) {
        line = text_trim(line);
        if (line.length == 0 || strchr("#;", line.bytes[0]))
            continue;
        error_set(error, "expected 'name = value' within %d bytes, or # before a comment",
                  SETTING_BYTES - 3);
        if (line.length > SETTING_BYTES - 3 ||
            ini_parse_string(line.bytes, on_setting, &(struct parse){settings, error}) != 0) {
            error_prefix(error, "%s, line %llu", path,
                         (unsigned long long)text_file_line_number(file));
            break;
        }
    }
    text_file_close(file);
    return result == READ_END;
}
