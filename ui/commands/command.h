/* One table of commands serves the command line, the slash commands, help and completion. */
#ifndef MEGCHAT_UI_COMMANDS_COMMAND_H
#define MEGCHAT_UI_COMMANDS_COMMAND_H

#include "lib/meg.h"
#include "src/base/buffer.h"
#include "src/base/error.h"

#include <jansson.h>
#include <stdio.h>

enum command_flag {
    /* Its first argument is a room. In the UI that is the one on screen. */
    TAKES_ROOM = 1,
    /* Its next argument is a message. In the UI that is the selected one. */
    TAKES_EVENT = 2,
    /* Its last argument takes in all further words. */
    TAKES_TEXT = 4,
    /* It opens a home itself, or needs none. */
    NO_CLIENT = 8,
    /* Made in ignorance of other events, it could void them, be void, or use a key that a removed
     * member has. So the command line fetches the room first. */
    FETCHES_FIRST = 16,
    /* It renews the links in offers, so it fetches every room if any has some. */
    RENEWS_OFFERS = 32,
    /* As FETCHES_FIRST, but only if it has an argument. */
    FETCHES_TO_WRITE = 64,
    /* As FETCHES_FIRST, for every room. */
    FETCHES_ALL_FIRST = 128,
    /* It fetches every room if it will write to others than its own. */
    FETCHES_TO_OFFER = 256,
    /* Members will read its argument, so the UI asks first in a room that has moved. */
    PUBLISHES = 512,
    /* What it writes shows in the timeline, so the UI need not say that it is done. */
    IS_SEEN = 1024,
    /* As FETCHES_ALL_FIRST, unless its argument is "all": that is those whom the user was shown. */
    FETCHES_UNLESS_ALL = 2048,
};

struct invocation;

struct command {
    const char *name;
    /* As help shows them, without the room and the event. Optional ones are in brackets. */
    const char *arguments;
    /* Such as "json last=N u=U". A name of one letter is a short option. */
    const char *options;
    uint32_t flags;
    bool (*run)(struct invocation *call);
    const char *summary;
};

struct option_value {
    char name[24];
    const char *value;
};

struct invocation {
    const struct command *command;
    struct meg *client;
    /* The room and the message that it is about. A command that makes or opens a room puts it here.
     */
    struct meg_target room;
    struct meg_id event;
    /* In the UI, what it tells goes here and not to `out` and `err`, and --yes is an option. */
    struct buffer *reply;
    /* It is to be read or copied, and so must not vanish at the next key. */
    bool must_stay;
    /* How many rooms or events it has made, and the last. */
    uint32_t made;
    struct meg_id last_made;
    /* Copies, without the room and the event. */
    string_list arguments;
    VEC(struct option_value) options;
    FILE *out, *err;
    /* If it fails with an empty message, it has said why already. */
    struct error error;
    bool is_usage_error;
    /* For the commands of one front end. */
    void *front_end;
};

/* Ends with a command without a name. */
extern const struct command chat_commands[];

/* `tables` ends with NULL, and an earlier one hides a later one's command of the same name. */
const struct command *command_find(const struct command *const *tables, const char *name);
/* Adds the commands that are not hidden, in order. */
typedef VEC(const struct command *) command_list;
void command_list_all(const struct command *const *tables, command_list *commands);
/* Says that there is no such command, and names a near one. */
void command_suggest(const struct command *const *tables, const char *name, const char *prefix,
                     struct error *error);
void command_add_usage(const struct command *command, bool in_ui, bool with_options,
                       struct buffer *out);

/* Reads options and arguments from the words, which start with the command's name and must
 * outlive the call. It may reorder them. */
bool invocation_parse(struct invocation *call, int count, char **words);
/* Checks the number of arguments, after the room and the event are taken out. */
bool invocation_check_arguments(struct invocation *call);
void invocation_free(struct invocation *call);

/* The last value; "" for a flag; NULL if it was not given. */
const char *option(const struct invocation *call, const char *name);
/* Every value, and then NULL. The caller frees the list. */
const char **option_values(const struct invocation *call, const char *name);
/* Leaves `*number` alone if the option was not given. */
bool option_number(struct invocation *call, const char *name, uint64_t least, uint64_t most,
                   uint64_t *number);
/* NULL if there are too few. */
const char *argument(const struct invocation *call, uint32_t index);
#define MISUSED(call, ...) ((call)->is_usage_error = true, FAIL(&(call)->error, __VA_ARGS__))

/* Prints a line in which nothing can steer the terminal. */
void say(FILE *file, const char *format, ...) PRINTF_LIKE(2);
/* The same for JSON, which it takes. */
void say_json(FILE *file, json_t *value);
/* These give the command's user a line of its result; the same as JSON; a remark beside the result;
 * and the ID of what it has made, which only scripts have a use for. */
void tell(const struct invocation *call, const char *format, ...) PRINTF_LIKE(2);
void tell_json(const struct invocation *call, json_t *value);
void tell_aside(const struct invocation *call, const char *format, ...) PRINTF_LIKE(2);
void tell_made(struct invocation *call, const struct meg_id *id);
/* Lines that are safe to show as they are. */
void tell_text(const struct invocation *call, const char *text);
/* Passes on what the library has left for the user. */
void tell_remarks(const struct invocation *call);
/* The same after a call of meg.h, whose failure becomes the command's. True for MEG_OK. */
bool called(struct invocation *call, enum meg_code code);
void set_room(struct invocation *call, const struct meg_id *room);
/* Makes the event of that name, in the call's room, the call's. */
bool find_event(struct invocation *call, const char *name);

#endif
