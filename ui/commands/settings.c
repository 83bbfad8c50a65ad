/* The commands that show and change settings. */
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/text/keymap.h"
#include "ui/text/palette.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

void list_setting_names(string_list *names)
{
    struct buffer name = {0};
    for (uint32_t i = 0; settings_name(i); i++)
        string_list_add(names, settings_name(i));
    for (uint32_t style = 0; style <= STYLE_FIRST_NUMBERED; style++) {
        buffer_printf(&name, COLOUR_PREFIX "%s", palette_name(style));
        VEC_PUSH(*names, buffer_take(&name));
    }
    for (uint32_t action = 0; action < ACTION_COUNT; action++) {
        buffer_printf(&name, KEY_PREFIX "%s", keymap_name(action));
        VEC_PUSH(*names, buffer_take(&name));
    }
}

void read_settings(struct meg *meg, struct settings *settings)
{
    struct meg_setting **all;
    struct error impossible;
    settings_init(settings);
    meg_settings(meg, &all);
    for (struct meg_setting **each = all; *each; each++)
        settings_change(settings, (*each)->name, (*each)->value, (*each)->line, &impossible);
    meg_free(all);
}

static void add_value(const struct settings *settings, const char *name, struct buffer *out)
{
    if (text_starts_with(name, KEY_PREFIX)) {
        for (uint32_t action = 0; action < ACTION_COUNT; action++)
            if (strcmp(name + strlen(KEY_PREFIX), keymap_name(action)) == 0)
                keymap_add_keys(out, action);
    } else if (!settings_add_value(settings, name, out)) {
        for (uint32_t style = 0; style <= STYLE_FIRST_NUMBERED; style++)
            if (strcmp(name + strlen(COLOUR_PREFIX), palette_name(style)) == 0)
                buffer_add_text(out, palette_usual(style));
    }
    /* A proxy's password stays off the screen. */
    const char *scheme = strcmp(name, "proxy") == 0 ? strstr(buffer_text(out), "//") : NULL,
               *at = scheme ? strrchr(scheme, '@') : NULL;
    if (at)
        buffer_splice(out, (size_t)(scheme - out->bytes) + 2, (size_t)(at - scheme) - 2,
                      span_of("..."));
}

/* The one of that name, or else all that start so. */
static bool show(struct invocation *call, const char *start)
{
    struct settings settings;
    read_settings(call->client, &settings);
    const bool ok = keymap_load(&settings, &call->error);
    string_list names = {0};
    uint32_t shown = 0;
    list_setting_names(&names);
    const bool is_exact = string_list_has(&names, start);
    VEC_EACH (name, names) {
        struct buffer value = {0};
        if (!ok || (is_exact ? strcmp(*name, start) != 0 : !text_starts_with(*name, start)))
            continue;
        add_value(&settings, *name, &value);
        tell(call, "%s = %s", *name, buffer_text(&value));
        buffer_free(&value);
        shown++;
    }
    string_list_free(&names);
    settings_free(&settings);
    return ok && (shown > 0 || FAIL(&call->error, "there is no setting named '%s'", start));
}

static void list_bindings(string_list *bindings)
{
    struct buffer keys = {0};
    for (uint32_t action = 0; action < ACTION_COUNT; action++) {
        keymap_add_keys(&keys, action);
        VEC_PUSH(*bindings, buffer_take(&keys));
    }
}

/* A key that one action gets, another may lose. */
static void tell_other_bindings(struct invocation *call, const char *name,
                                const string_list *before)
{
    string_list after = {0};
    list_bindings(&after);
    for (uint32_t action = 0; action < MIN(before->count, after.count); action++)
        if (strcmp(before->at[action], after.at[action]) != 0 &&
            strcmp(name + strlen(KEY_PREFIX), keymap_name(action)) != 0)
            tell_aside(call, "" KEY_PREFIX "%s is now %s", keymap_name(action), after.at[action]);
    string_list_free(&after);
}

/* The library knows nothing of keys and colours, so the change is first tried on a copy. */
static bool change(struct invocation *call, const char *name, const char *value)
{
    struct settings settings;
    struct palette palette;
    struct error impossible;
    string_list bindings = {0};
    read_settings(call->client, &settings);
    if (text_starts_with(name, KEY_PREFIX) && keymap_load(&settings, &impossible))
        list_bindings(&bindings);
    const bool ok = settings_change(&settings, name, value, 0, &call->error) &&
                    palette_load(&palette, &settings, 0, &call->error) &&
                    keymap_load(&settings, &call->error) &&
                    called(call, meg_set(call->client, name, value));
    settings_free(&settings);
    read_settings(call->client, &settings);
    keymap_load(&settings, &impossible);
    settings_free(&settings);
    tell_other_bindings(call, name, &bindings);
    string_list_free(&bindings);
    return ok;
}

/* People write "name = value" here too, as in the file. */
static char *copy_value(const char *text)
{
    struct span value = text_trim_copied(span_of(text + (text[0] == '=')));
    if (value.length >= 2 && strchr("\"'", value.bytes[0]) &&
        value.bytes[value.length - 1] == value.bytes[0])
        value = (struct span){value.bytes + 1, value.length - 2};
    return copy_bytes(value.bytes, value.length);
}

bool run_set(struct invocation *call)
{
    const char *first = argument(call, 0) ? argument(call, 0) : "", *sign = strchr(first, '=');
    const char *text = sign && !argument(call, 1) ? sign : argument(call, 1);
    char *value = text ? copy_value(text) : NULL;
    struct buffer name = {0};
    settings_add_plain_name(
        &name, (struct span){first, text == sign ? strcspn(first, "=") : strlen(first)});
    const bool ok =
        (!value || change(call, buffer_text(&name), value)) && show(call, buffer_text(&name));
    buffer_free(&name);
    free(value);
    return ok;
}

bool run_unset(struct invocation *call)
{
    struct buffer name = {0};
    settings_add_plain_name(&name, span_of(argument(call, 0)));
    const bool ok = change(call, buffer_text(&name), NULL) && show(call, buffer_text(&name));
    buffer_free(&name);
    return ok;
}
