/* Commands about other people's keys. */
#include "ui/commands/chat.h"
#include "ui/commands/json.h"
#include "ui/text/qr.h"

#include <string.h>

void add_safety_number(const struct meg_person *person, bool in_ui, struct buffer *out)
{
    const int half = (int)strlen(person->safety_number) / 2;
    buffer_printf(out, "  %.*s\n  %s\n", half, person->safety_number,
                  person->safety_number + half + 1);
    if (person->is_checked)
        buffer_add_text(out, "You have checked this key.\n");
    else
        buffer_printf(
            out,
            "Compare it in person or by phone. If theirs is the same:\n  %sverify %s --confirm\n",
            in_ui ? "/" : "megchat ", person->id.text);
}

bool add_safety_code(const struct meg_person *person, struct buffer *out, struct error *error)
{
    struct buffer digits = {0};
    for (const char *at = person->safety_number; *at; at++)
        buffer_add(&digits, at, *at != ' ');
    const bool ok = qr_draw(buffer_text(&digits), out, error);
    buffer_free(&digits);
    return ok;
}

static void print_person(struct invocation *call, const struct meg_person *person)
{
    struct buffer text = {0}, picture = {0};
    tell(call, "Your safety number with %s %s:", *person->alias ? person->alias : person->nick,
         person->id.text);
    add_safety_number(person, call->reply != NULL, &text);
    tell_text(call, text.bytes);
    if (option(call, "qr") && !call->reply && add_safety_code(person, &picture, &call->error))
        fputs(picture.bytes, call->out);
    call->must_stay = true;
    buffer_free(&text);
    buffer_free(&picture);
}

bool verify_person(struct invocation *call)
{
    const char *user = argument(call, 0);
    const bool confirms = option(call, "confirm"), changes = confirms || option(call, "undo");
    struct meg_person *person = NULL;
    if (confirms && option(call, "undo"))
        return MISUSED(call, "say --confirm or --undo");
    if (!called(call, meg_person(call->client, user, &person)))
        return false;
    const bool ok =
        !changes || called(call, meg_set_checked(call->client, person->id.text, confirms));
    person->is_checked = changes ? confirms : person->is_checked;
    if (ok && option(call, "json"))
        tell_json(call, json_of_person(person));
    else if (ok && changes)
        tell_aside(call, "the key of %s, %.12s, is %s as checked",
                   *person->nick ? person->nick : "that user", person->id.text,
                   confirms ? "marked" : "no longer marked");
    else if (ok)
        print_person(call, person);
    meg_free(person);
    return ok;
}

bool run_alias(struct invocation *call)
{
    const char *user = argument(call, 0), *alias = argument(call, 1);
    struct meg_person *person = NULL;
    if (alias || option(call, "remove")) {
        const bool removes = !alias || !*alias || option(call, "remove"),
                   ok = called(call, meg_set_alias(call->client, user, removes ? NULL : alias));
        if (ok)
            tell_aside(call,
                       removes ? "%s goes by their own nickname again"
                               : "%s now goes by that name, for you alone",
                       user);
        return ok;
    }
    const bool ok = called(call, meg_person(call->client, user, &person));
    if (ok && *person->alias)
        tell(call, "%s", person->alias);
    else if (ok)
        tell_aside(call, "you have no name of your own for %s", user);
    meg_free(person);
    return ok;
}
