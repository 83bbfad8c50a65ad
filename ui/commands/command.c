#include "ui/commands/command.h"

#include "src/base/json.h"
#include "src/base/text.h"

#include <getopt.h>

enum { MAX_OPTIONS = 24, FIRST_LONG_OPTION = 256 };

const struct command *command_find(const struct command *const *tables, const char *name)
{
    for (; *tables; tables++)
        for (const struct command *command = *tables; command->name; command++)
            if (strcmp(command->name, name) == 0)
                return command;
    return NULL;
}

void command_list_all(const struct command *const *tables, command_list *commands)
{
    for (const struct command *const *table = tables; *table; table++)
        for (const struct command *command = *table; command->name; command++)
            if (command_find(tables, command->name) == command)
                VEC_PUSH(*commands, command);
}

/* Whether they differ in at most two neighbouring letters, as most slips of the hand do. */
static bool is_near(const char *a, const char *b)
{
    size_t a_length = strlen(a), b_length = strlen(b);
    for (; *a && *a == *b; a++, b++, a_length--)
        b_length--;
    for (; a_length > 0 && b_length > 0 && a[a_length - 1] == b[b_length - 1]; a_length--)
        b_length--;
    return a_length + b_length <= 2 ||
           (a_length == 2 && b_length == 2 && a[0] == b[1] && a[1] == b[0]);
}

void command_suggest(const struct command *const *tables, const char *name, const char *prefix,
                     struct error *error)
{
    command_list commands = {0};
    command_list_all(tables, &commands);
    /* A link holds a secret, so it is not quoted. */
    if (text_starts_with(name, "megchat:"))
        error_set(error, "to use a link, put %sjoin before it", prefix);
    else
        error_set(error, "there is no command '%.40s': %shelp lists them", name, prefix);
    VEC_EACH (command, commands)
        if (!text_starts_with(name, "un") && is_near(name, (*command)->name))
            error_set(error, "there is no command '%s': did you mean %s%s?", name, prefix,
                      (*command)->name);
    VEC_FREE(commands);
}

struct option_spec {
    char name[sizeof((struct option_value *)0)->name];
    /* Empty for a flag. */
    struct span value;
};

static bool next_option(const char **rest, struct option_spec *spec)
{
    if (!*rest || !**rest)
        return false;
    const size_t length = strcspn(*rest, " "), name_length = strcspn(*rest, " =");
    snprintf(spec->name, sizeof spec->name, "%.*s", (int)name_length, *rest);
    spec->value = name_length < length
                      ? (struct span){*rest + name_length + 1, length - name_length - 1}
                      : span_of("");
    *rest += length + ((*rest)[length] == ' ');
    return true;
}

void command_add_usage(const struct command *command, bool in_ui, bool with_options,
                       struct buffer *out)
{
    struct option_spec spec;
    buffer_printf(out, "%s%s%s%s%s%s", in_ui ? "/" : "", command->name,
                  command->flags & TAKES_ROOM && !in_ui ? " ROOM" : "",
                  command->flags & TAKES_EVENT && !in_ui ? " EVENT" : "",
                  *command->arguments ? " " : "", command->arguments);
    for (const char *rest = command->options; with_options && next_option(&rest, &spec);)
        buffer_printf(out, " [%s%s%s%.*s]", spec.name[1] ? "--" : "-", spec.name,
                      spec.value.length ? " " : "", (int)spec.value.length, spec.value.bytes);
}

static void add_argument(struct invocation *call, const char *word)
{
    VEC_RESIZE(call->arguments, call->arguments.count + 1);
    call->arguments.at[call->arguments.count - 1] = copy_string(word);
}

bool invocation_parse(struct invocation *call, int count, char **words)
{
    struct option_spec specs[MAX_OPTIONS] = {{.name = "help"}};
    struct option longs[MAX_OPTIONS + 1] = {{"help", no_argument, NULL, FIRST_LONG_OPTION}};
    char shorts[2 * MAX_OPTIONS + 4] = "-:h";
    int known = 1;
    for (const char *rest = call->command->options; next_option(&rest, &specs[known]); known++) {
        longs[known] = (struct option){specs[known].name,
                                       specs[known].value.length ? required_argument : no_argument,
                                       NULL, FIRST_LONG_OPTION + known};
        if (!specs[known].name[1])
            snprintf(shorts + strlen(shorts), 3, "%c:", specs[known].name[0]);
    }
    if (call->reply) {
        specs[known] = (struct option_spec){.name = "yes"};
        longs[known] = (struct option){"yes", no_argument, NULL, FIRST_LONG_OPTION + known};
    }
    optind = 0;
    for (int code; (code = getopt_long(count, words, shorts, longs, NULL)) != -1;) {
        struct option_value found = {.name = {(char)code}, .value = optarg ? optarg : ""};
        if (code == ':')
            return MISUSED(call, "%s needs a value", words[optind - 1]);
        if (code == '?') {
            const char letter[] = {'-', (char)optopt, '\0'};
            return MISUSED(call, "%s has no option %.40s%s", call->command->name,
                           optopt > 0 && optopt < FIRST_LONG_OPTION ? letter : words[optind - 1],
                           call->command->flags & TAKES_TEXT
                               ? "; put -- before text that starts with a dash"
                               : "");
        }
        /* getopt takes --token for --token-file, and a later option could take an abbreviation
         * away. */
        const char *word = words[optind - 1 - (optarg && optarg == words[optind - 1] && code != 1)];
        const size_t length = strcspn(word, "=");
        if (code >= FIRST_LONG_OPTION &&
            length != strlen("--") + strlen(specs[code - FIRST_LONG_OPTION].name))
            return MISUSED(call, "%s has no option %.*s: did you mean --%s?", call->command->name,
                           (int)length, word, specs[code - FIRST_LONG_OPTION].name);
        if (code >= FIRST_LONG_OPTION || code == 'h')
            memcpy(found.name, specs[code == 'h' ? 0 : code - FIRST_LONG_OPTION].name,
                   sizeof found.name);
        if (code == 1)
            add_argument(call, found.value);
        else
            VEC_PUSH(call->options, found);
    }
    for (int i = optind; i < count; i++)
        add_argument(call, words[i]);
    return true;
}

bool invocation_check_arguments(struct invocation *call)
{
    uint32_t least = 0, most = 0;
    for (const char *at = call->command->arguments; *at; at++) {
        if (at > call->command->arguments && at[-1] != ' ')
            continue;
        least += *at != '[';
        most++;
    }
    if (!(call->command->flags & TAKES_TEXT) && strstr(call->command->arguments, "..."))
        most = UINT32_MAX;
    if (call->command->flags & TAKES_TEXT && call->arguments.count > most) {
        struct buffer text = {0};
        for (uint32_t i = most - 1; i < call->arguments.count; i++) {
            buffer_printf(&text, "%s%s", i >= most ? " " : "", call->arguments.at[i]);
            free(call->arguments.at[i]);
        }
        call->arguments.count = most - 1;
        VEC_PUSH(call->arguments, buffer_take(&text));
    }
    if (call->arguments.count < least || call->arguments.count > most)
        return MISUSED(call, "too %s arguments", call->arguments.count < least ? "few" : "many");
    return true;
}

void invocation_free(struct invocation *call)
{
    string_list_wipe(&call->arguments);
    VEC_FREE(call->options);
}

const char *option(const struct invocation *call, const char *name)
{
    for (uint32_t i = call->options.count; i-- > 0;)
        if (strcmp(call->options.at[i].name, name) == 0)
            return call->options.at[i].value;
    return NULL;
}

const char **option_values(const struct invocation *call, const char *name)
{
    const char **values = (const char **)allocate(call->options.count + 1, sizeof *values),
               **end = values;
    VEC_EACH (given, call->options)
        if (strcmp(given->name, name) == 0)
            *end++ = given->value;
    return values;
}

bool option_number(struct invocation *call, const char *name, uint64_t least, uint64_t most,
                   uint64_t *number)
{
    const char *text = option(call, name);
    if (text && !text_to_number(text, least, most, number))
        return MISUSED(call, "%s%s must be a whole number from %llu to %llu, not '%.40s'",
                       name[1] ? "--" : "-", name, (unsigned long long)least,
                       (unsigned long long)most, text);
    return true;
}

const char *argument(const struct invocation *call, uint32_t index)
{
    return index < call->arguments.count ? call->arguments.at[index] : NULL;
}

void say(FILE *file, const char *format, ...)
{
    struct buffer line = {0};
    va_list arguments;
    va_start(arguments, format);
    text_format_visible(&line, false, format, arguments);
    va_end(arguments);
    fprintf(file, "%s\n", buffer_text(&line));
    buffer_free(&line);
}

static void add_json_line(struct buffer *out, json_t *value)
{
    char *text = json_format(value ? value : json_null());
    text_add_visible_json(out, span_of(text));
    buffer_add_text(out, "\n");
    free(text);
    json_decref(value);
}

void say_json(FILE *file, json_t *value)
{
    struct buffer line = {0};
    add_json_line(&line, value);
    fputs(line.bytes, file);
    buffer_free(&line);
}

void tell_text(const struct invocation *call, const char *text)
{
    if (call->reply)
        buffer_add_text(call->reply, text);
    else
        fputs(text, call->out);
}

static void tell_line(const struct invocation *call, bool is_aside, const char *format,
                      va_list arguments)
{
    struct buffer line = {0};
    text_format_visible(&line, false, format, arguments);
    buffer_add_text(&line, "\n");
    if (is_aside && !call->reply)
        fprintf(call->err, "%s%s", line.bytes[0] == ' ' ? "" : "megchat: ", line.bytes);
    else
        tell_text(call, line.bytes);
    buffer_wipe(&line);
}

void tell(const struct invocation *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tell_line(call, false, format, arguments);
    va_end(arguments);
}

void tell_aside(const struct invocation *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tell_line(call, true, format, arguments);
    va_end(arguments);
}

void tell_json(const struct invocation *call, json_t *value)
{
    struct buffer line = {0};
    add_json_line(&line, value);
    tell_text(call, line.bytes);
    buffer_free(&line);
}

void tell_made(struct invocation *call, const struct meg_id *id)
{
    call->made++;
    call->last_made = *id;
    if (!call->reply)
        tell(call, "%s", id->text);
}

void tell_remarks(const struct invocation *call)
{
    for (const char *remark; call->client && (remark = meg_remark(call->client));)
        tell_aside(call, "%s", remark);
}

bool called(struct invocation *call, enum meg_code code)
{
    tell_remarks(call);
    return code == MEG_OK || FAIL(&call->error, "%s", meg_error(call->client));
}

void set_room(struct invocation *call, const struct meg_id *room)
{
    snprintf(call->room.text, sizeof call->room.text, "%s", room->text);
}

bool find_event(struct invocation *call, const char *name)
{
    struct meg_event *event;
    const bool ok = called(call, meg_event(call->client, call->room.text, name, &event));
    if (ok)
        call->event = event->id;
    meg_free(event);
    return ok;
}
