#include "src/base/settings.h"

#include "src/base/limits.h"
#include "src/base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct setting {
    const char *name;
    size_t offset;
    const char *usual;
    enum { FLAG, NUMBER, CHOICE, DURATION, TEXT } type;
    uint32_t least, most;
    bool needs_restart;
    /* Ends with NULL. */
    const char *choices[5];
};

#define FIELD(field) .name = #field, .offset = offsetof(struct settings, field)

static const struct setting all[] = {
    {FIELD(ascii), .usual = "no", .type = FLAG},
    {FIELD(bell), .usual = "yes", .type = FLAG},
    {FIELD(ca_file), .usual = "", .type = TEXT, .needs_restart = true},
    {FIELD(discover), .usual = "no", .type = FLAG, .needs_restart = true},
    {FIELD(downloads), .usual = "", .type = TEXT},
    {FIELD(highlight), .usual = "", .type = TEXT},
    {FIELD(keep_input), .usual = "yes", .type = FLAG},
    {FIELD(lock_after), .usual = "15m", .type = DURATION},
    {FIELD(markup), .usual = "yes", .type = FLAG},
    {FIELD(max_parents), .usual = "10", .type = NUMBER, .least = 2, .most = MAX_PARENTS},
    {FIELD(member_list), .usual = "auto", .type = CHOICE, .choices = {"auto", "yes", "no"}},
    {FIELD(mouse), .usual = "yes", .type = FLAG},
    {FIELD(notify_command), .usual = "", .type = TEXT},
    {FIELD(passphrase_command), .usual = "", .type = TEXT},
    {FIELD(presence), .usual = "yes", .type = FLAG},
    {FIELD(proxy), .usual = "", .type = TEXT},
    {FIELD(room_list), .usual = "auto", .type = CHOICE, .choices = {"auto", "yes", "no"}},
    {FIELD(strategy), .usual = "spread", .type = CHOICE,
     .choices = {"uniform", "mixed", "deepest", "spread"}},
    {FIELD(torrc), .usual = "", .type = TEXT, .needs_restart = true},
    {FIELD(typing), .usual = "yes", .type = FLAG},
    {FIELD(width_threshold), .usual = "10", .type = NUMBER, .most = MAX_MODEL_WRITERS},
};

static const struct setting *find(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (strcmp(all[i].name, name) == 0)
            return &all[i];
    return NULL;
}

const char *settings_name(uint32_t index)
{
    return index < COUNT_OF(all) ? all[index].name : NULL;
}

bool settings_needs_restart(const char *name)
{
    return find(name) && find(name)->needs_restart;
}

void settings_add_plain_name(struct buffer *out, struct span name)
{
    const size_t start = out->length;
    for (size_t i = 0; i < name.length; i++)
        buffer_add(out, &(char){(char)tolower((uint8_t)name.bytes[i])}, 1);
    if (text_starts_with(buffer_text(out) + start, "color."))
        buffer_splice(out, start, strlen("color."), span_of(COLOUR_PREFIX));
}

bool settings_is_of_ui(const char *name)
{
    return text_starts_with(name, KEY_PREFIX) || text_starts_with(name, COLOUR_PREFIX);
}

/* The index of the value among the choices, or -1. */
static int find_choice(const char *value, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (strcasecmp(value, choices[i]) == 0)
            return i;
    return -1;
}

/* 1 for yes, 0 for no, or -1. */
static int read_flag(const char *value)
{
    const int choice = find_choice(
        value, (const char *const[]){"no", "yes", "off", "on", "false", "true", "0", "1", NULL});
    return choice < 0 ? -1 : choice % 2;
}

static bool set_choice(const struct setting *setting, const char *value, char *field,
                       struct error *error)
{
    const int flag = read_flag(value);
    const char *const flag_names[] = {"no", "yes"};
    const int choice = find_choice(flag < 0 ? value : flag_names[flag], setting->choices);
    if (choice >= 0) {
        snprintf(field, SETTING_BYTES, "%s", setting->choices[choice]);
        return true;
    }
    struct buffer list = {0};
    for (size_t i = 0; setting->choices[i]; i++)
        buffer_printf(&list, "%s%s", setting->choices[i + 1] ? ", " : " or ", setting->choices[i]);
    error_set(error, "%s must be %s, not '%s'", setting->name, buffer_text(&list) + strlen(", "),
              value);
    buffer_free(&list);
    return false;
}

static bool set(struct settings *settings, const struct setting *setting, const char *value,
                struct error *error)
{
    void *field = (char *)settings + setting->offset;
    uint64_t number;
    switch (setting->type) {
    case FLAG:
        if (read_flag(value) < 0)
            return FAIL(error, "%s must be yes or no, not '%s'", setting->name, value);
        *(bool *)field = read_flag(value) == 1;
        return true;
    case NUMBER:
        if (!text_to_number(value, setting->least, setting->most, &number))
            return FAIL(error, "%s must be a whole number from %u to %u, not '%s'", setting->name,
                        setting->least, setting->most, value);
        *(uint32_t *)field = (uint32_t)number;
        return true;
    case CHOICE:
        return set_choice(setting, value, field, error);
    case DURATION:
        if (read_flag(value) != 0 && !text_to_duration(value, &(int64_t){0}))
            return FAIL(error, "%s must be off, or a time such as 90s, 15m or 2h; not '%s'",
                        setting->name, value);
        snprintf(field, SETTING_BYTES, "%s", read_flag(value) == 0 ? "off" : value);
        return true;
    default:
        snprintf(field, SETTING_BYTES, "%s", value);
        return true;
    }
}

static void remove_of_ui(struct settings *settings, uint32_t index)
{
    free(settings->of_ui.at[index].name);
    free(settings->of_ui.at[index].value);
    VEC_REMOVE(settings->of_ui, index);
}

bool settings_change(struct settings *settings, const char *name, const char *value, uint64_t line,
                     struct error *error)
{
    if (value && strlen(value) >= SETTING_BYTES)
        return FAIL(error, "the value of %s may have %d bytes", name, SETTING_BYTES - 1);
    const struct setting *setting = find(name);
    if (setting)
        return set(settings, setting, value ? value : setting->usual, error);
    if (!settings_is_of_ui(name))
        return FAIL(error, "there is no setting named '%s'", name);
    for (uint32_t i = settings->of_ui.count; i-- > 0;)
        if (strcmp(settings->of_ui.at[i].name, name) == 0)
            remove_of_ui(settings, i);
    if (value)
        VEC_PUSH(settings->of_ui, {copy_string(name), copy_string(value), line});
    return true;
}

bool settings_add_value(const struct settings *settings, const char *name, struct buffer *out)
{
    VEC_EACH (each, settings->of_ui) {
        if (strcmp(each->name, name) != 0)
            continue;
        buffer_add_text(out, each->value);
        return true;
    }
    const struct setting *setting = find(name);
    if (!setting)
        return false;
    const void *field = (const char *)settings + setting->offset;
    if (setting->type == FLAG)
        buffer_add_text(out, *(const bool *)field ? "yes" : "no");
    else if (setting->type == NUMBER)
        buffer_printf(out, "%u", *(const uint32_t *)field);
    else
        buffer_add_text(out, field);
    return true;
}

bool settings_blame(const struct ui_setting *setting, struct error *error)
{
    if (setting->line > 0)
        error_prefix(error, SETTINGS_FILE ", line %llu", (unsigned long long)setting->line);
    return false;
}

void settings_init(struct settings *settings)
{
    struct error impossible;
    *settings = (struct settings){0};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        set(settings, &all[i], all[i].usual, &impossible);
}

void settings_free(struct settings *settings)
{
    while (settings->of_ui.count > 0)
        remove_of_ui(settings, 0);
    VEC_FREE(settings->of_ui);
}
