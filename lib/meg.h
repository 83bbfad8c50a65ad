/* libmeg: a whole megchat client without a screen. The manual page libmeg(3) teaches it.
 *
 * Arguments. A `room`, `user` or `event` is an ID or a unique prefix of one, and the first two may
 * be a name. Text is UTF-8. A pointer may be NULL only where a comment says so, and a `struct
 * meg_id *` for a result always may.
 *
 * Results. A call returns MEG_OK or a code, and meg_error has words for the latter. What it returns
 * through a pointer to a pointer is freed by one meg_free, and is NULL after a failure. Lists end
 * with NULL. Structs may grow at their end, so never make or copy one. Texts from other people may
 * hold control characters. When memory runs out, the process aborts.
 *
 * Writing. A call that writes returns once the event is on this device's disk. It reaches others in
 * meg_sync, or with MEG_STAY during meg_wait.
 *
 * Threads. Use a handle from one thread at a time. Handles share nothing, and several processes may
 * open one home. */
#ifndef MEG_H
#define MEG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

enum meg_code {
    MEG_OK,
    MEG_FAILED,      /* For a reason that has no code of its own. */
    MEG_INVALID,     /* An argument is malformed or too long. */
    MEG_NOT_FOUND,   /* Nothing has that name or ID. */
    MEG_AMBIGUOUS,   /* Several things have it. */
    MEG_FORBIDDEN,   /* The user lacks the rank, or is no member. */
    MEG_SYSTEM,      /* A file or the disk failed. */
    MEG_UNREACHABLE, /* No address did what was asked of it. */
    MEG_RUNNING,     /* A task is not over. */
};

/* A room's starts with '!', a user's or a link's with '@', an event's with '$'. Empty for none. */
struct meg_id {
    char text[45];
};

/* The home and the loop */

struct meg;

enum {
    MEG_STAY = 1,    /* Keep every room in sync, and take in what other processes write. */
    MEG_OFFLINE = 2, /* Touch no network. */
};

/* Opens a home folder, NULL for the user's own, and makes it and an identity if need be. Close the
 * handle whatever the result; after a failure only meg_error may come first. */
enum meg_code meg_open(const char *home, uint32_t flags, struct meg **meg);
void meg_close(struct meg *meg);
/* About the last call that failed. It lasts until another fails. */
const char *meg_error(const struct meg *meg);
/* Takes the next sentence that calls have left for the user, such as which rooms a ban did not
 * reach. NULL if there is none. It lasts until this is called again. */
const char *meg_remark(struct meg *meg);
void meg_free(void *result);

/* Does the work that is due, after waiting up to so many ms for some; -1 waits without limit. There
 * is work only with MEG_STAY, or while a task runs. */
void meg_wait(struct meg *meg, int32_t timeout_ms);
/* For a loop of your own: whenever this is readable, call meg_wait(meg, 0). -1 if it fails. */
int meg_fd(struct meg *meg);

/* Tasks: whatever waits for the network or a large file. Each ends with meg_finish or meg_cancel.
 */

struct meg_task;

/* Asks after a task, and moves it on. While it gives MEG_RUNNING, call it after each meg_wait. */
enum meg_code meg_poll(struct meg_task *task);
/* Runs the loop until the task is over, and frees it. `result` may be NULL. */
enum meg_code meg_finish(struct meg_task *task, char **result);
void meg_cancel(struct meg_task *task);

/* Fetches and delivers one room, or with NULL all. Sync before you write after a time offline: a
 * message is encrypted to whoever this device takes for the members. */
struct meg_task *meg_sync(struct meg *meg, const char *room);
/* By a link, or by the name or ID of an offered room. The result is the room's ID. */
struct meg_task *meg_join(struct meg *meg, const char *link);
struct meg_task *meg_accept(struct meg *meg, const char *offered_room);
/* `caption` may be NULL. The result is the event's ID. The file goes out as the message does. */
struct meg_task *meg_attach(struct meg *meg, const char *room, const char *path,
                            const char *caption);
/* `path` is a new file, a folder, or NULL for the download folder. The result is the file's path.
 */
struct meg_task *meg_save(struct meg *meg, const char *room, const char *event, const char *path);

/* The user */

struct meg_id meg_whoami(const struct meg *meg);
enum meg_code meg_set_nick(struct meg *meg, const char *nick);
enum meg_code meg_ignore(struct meg *meg, const char *user, bool is_ignored);
enum meg_code meg_set_tor(struct meg *meg, bool is_on);
/* This device's onion address, or "" while Tor is off. */
enum meg_code meg_onion_address(struct meg *meg, char **address);

/* Rooms */

enum meg_rank { MEG_NO_RANK, MEG_MEMBER, MEG_MODERATOR, MEG_OWNER };
/* Someone is waiting if their join crossed a ban or a revocation, until a moderator admits them. */
enum meg_membership { MEG_OUT, MEG_IN, MEG_WAITING, MEG_REMOVED };
enum meg_notify { MEG_NOTIFY_MENTIONS, MEG_NOTIFY_ALL, MEG_NOTIFY_NONE };

struct meg_room {
    struct meg_id id, private_with, moved_to;
    const char *name, *topic;
    const char **addresses;
    enum meg_rank rank;
    enum meg_membership membership;
    enum meg_notify notify;
    /* Of its graph. The width is the number of extremities: events that have no child yet. */
    uint32_t events, width, forks, pending, dummy_events;
};

/* Something that the user should hear of, such as a move, and the slash command for it or NULL. */
struct meg_notice {
    const char *text, *command;
};

enum meg_code meg_rooms(struct meg *meg, struct meg_room ***rooms);
enum meg_code meg_room(struct meg *meg, const char *room, struct meg_room **info);
enum meg_code meg_notices(struct meg *meg, const char *room, struct meg_notice ***notices);
/* Offers it to all of the room `group`, and to further `owners`. Both may be NULL. */
enum meg_code meg_create(struct meg *meg, const char *name, const char *group,
                         const char *const *owners, struct meg_id *room);
/* Makes a successor, and offers it to the members. Both lists may be NULL. */
enum meg_code meg_move(struct meg *meg, const char *room, const char *const *owners,
                       const char *const *without, struct meg_id *successor);
/* Opens the private room with a member of any of the user's rooms. */
enum meg_code meg_converse(struct meg *meg, const char *user, struct meg_id *room);
enum meg_code meg_leave(struct meg *meg, const char *room);
enum meg_code meg_rename(struct meg *meg, const char *room, const char *name);
enum meg_code meg_set_topic(struct meg *meg, const char *room, const char *topic);
enum meg_code meg_set_notify(struct meg *meg, const char *room, enum meg_notify notify);
/* For everyone if the user is a moderator, else for this device. `token` may be NULL. */
enum meg_code meg_add_address(struct meg *meg, const char *room, const char *url,
                              const char *token);
enum meg_code meg_remove_address(struct meg *meg, const char *room, const char *url);

/* Members, links and offers */

struct meg_member {
    struct meg_id id;
    /* `display` has a piece of the key where nicknames look alike. */
    const char *nick, *display;
    enum meg_rank rank;
    /* For one who is waiting: a moderator has let them in, and they have not been online since. */
    bool is_admitted;
};

struct meg_link {
    struct meg_id id, event;
    const struct meg_member *sender, **joined;
    int64_t ts;
    /* It admits one waiting user. */
    bool is_personal;
    const char *summary;
};

struct meg_offer {
    struct meg_id room, offered_in;
    /* The kind is "group", "invitation", "move", or "private" for a request to converse. */
    const char *kind, *name, *summary, *offered_in_name;
    const struct meg_member *sender;
    /* The last two are IDs, and empty but for a move. */
    const char **addresses, **owners, **left_out;
    bool is_joined;
};

enum meg_code meg_members(struct meg *meg, const char *room, struct meg_member ***members);
enum meg_code meg_waiting(struct meg *meg, const char *room, struct meg_member ***members);
enum meg_code meg_ignored(struct meg *meg, struct meg_member ***members);
/* `user` may be "all". If `link` comes back other than NULL, someone needs it to come back. */
enum meg_code meg_admit(struct meg *meg, const char *room, const char *user, char **link);
enum meg_code meg_promote(struct meg *meg, const char *room, const char *user);
/* With an event for `since` and not NULL, that act of theirs and the later ones become void. */
enum meg_code meg_demote(struct meg *meg, const char *room, const char *user, const char *since);
enum meg_code meg_ban(struct meg *meg, const char *room, const char *user, bool everywhere);

/* Makes a link, and adds the addresses to the room's. They and the relay's `token` may be NULL. The
 * address "tor" stands for this device's onion address, and turns Tor on. */
enum meg_code meg_invite(struct meg *meg, const char *room, const char *const *addresses,
                         const char *token, char **link);
/* Offers the room to someone with whom the user shares another. */
enum meg_code meg_invite_user(struct meg *meg, const char *room, const char *user);
enum meg_code meg_links(struct meg *meg, const char *room, struct meg_link ***links);
/* `link` is its text, its ID, or "all". */
enum meg_code meg_revoke(struct meg *meg, const char *room, const char *link);
/* Those in one room, or with NULL in all; also those that the user has taken up. */
enum meg_code meg_offers(struct meg *meg, const char *room, struct meg_offer ***offers);

/* Messages, and an application's own events */

#define MEG_MESSAGE_TYPE "m.room.message"

struct meg_reaction {
    const char *text;
    const char **senders;
};

struct meg_message {
    struct meg_id id, room, sender, reply_to;
    const char *nick;
    /* The sender's clock, in ms since 1970. */
    int64_t ts;
    /* MEG_MESSAGE_TYPE, or an application's own, whose body is then its JSON. It may hold NULs. */
    const char *type, *body;
    size_t body_length;
    /* NULL; or "no_key", "missing", "malformed", "deleted" or "hidden", and the body says so. */
    const char *unreadable;
    /* NULL without a file. */
    const char *file_name;
    uint64_t file_size;
    const struct meg_reaction **reactions;
    bool is_own, is_emote, is_edited, is_void, is_undelivered, mentions_user;
};

/* `reply_to` may be NULL. */
enum meg_code meg_send(struct meg *meg, const char *room, const char *text, const char *reply_to,
                       struct meg_id *event);
enum meg_code meg_emote(struct meg *meg, const char *room, const char *text, struct meg_id *event);
/* `type` is such as "org.example.reading", and `json` an object. */
enum meg_code meg_publish(struct meg *meg, const char *room, const char *type, const char *json,
                          struct meg_id *event);
enum meg_code meg_edit(struct meg *meg, const char *room, const char *target, const char *text,
                       struct meg_id *event);
enum meg_code meg_react(struct meg *meg, const char *room, const char *target, const char *text,
                        struct meg_id *event);
/* Erases the user's own message or reaction, or as a moderator hides another's. */
enum meg_code meg_delete(struct meg *meg, const char *room, const char *target,
                         struct meg_id *event);

/* As it stands now, with its last edit and its reactions. */
enum meg_code meg_message(struct meg *meg, const char *room, const char *event,
                          struct meg_message **message);
/* The last `count` of that type before the event, oldest first, in an order that all replicas
 * share. NULL stands for MEG_MESSAGE_TYPE, and for the end. */
enum meg_code meg_log(struct meg *meg, const char *room, const char *type, const char *before,
                      uint32_t count, struct meg_message ***messages);
/* Up to `count` that have the text, in one room or with NULL in all, newest first in each. */
enum meg_code meg_search(struct meg *meg, const char *room, const char *text, uint32_t count,
                         struct meg_message ***messages);

/* Following what happens */

enum meg_change_kind {
    MEG_ON_MESSAGE,
    MEG_ON_EDIT,
    MEG_ON_REACTION,
    MEG_ON_DELETION,
    MEG_ON_MEMBER,
    MEG_ON_OFFER
};

struct meg_change {
    /* Skip kinds that you do not know. */
    enum meg_change_kind kind;
    /* The target is the event that is edited, reacted to or deleted, or the member. */
    struct meg_id room, event, sender, target;
    const char *nick;
    int64_t ts;
    bool is_own;
    /* The new text; the reaction; "deleted" or "hidden"; "join", "leave", "ban", "promote" or
     * "demote". When a server turns the user away, it is "ban" or "wait", with no event and no
     * sender. */
    const char *text;
    /* NULL but for their kinds. A message is as it was first sent. */
    const struct meg_message *message;
    const struct meg_offer *offer;
};

/* Starts to follow one room, or with NULL all, from now. With a `name` and not NULL, it goes on
 * after the last changes that a reader of that name has handled in this home. A handle has one
 * reader, so a second call ends the first; and a name is for one process at a time. */
enum meg_code meg_follow(struct meg *meg, const char *room, const char *name);
/* The next change, in each room's order of arrival, or NULL for now. Changes wait on disk, so any
 * number may pile up. A message that cannot be read yet comes once it can. */
struct meg_change *meg_next(struct meg *meg);
/* Remembers under the reader's name that this change is handled, with the earlier ones of its room.
 */
enum meg_code meg_handled(struct meg *meg, const char *room, const char *event);

/* The graph */

struct meg_event {
    struct meg_id id, sender;
    /* As a relay sees it: a message's is "m.room.encrypted". NULL for one that megchat does not
     * know. */
    const char *type;
    const char **parents;
    int64_t ts;
    uint32_t depth, children;
    bool is_void;
};

enum meg_code meg_event(struct meg *meg, const char *room, const char *event,
                        struct meg_event **info);
/* Sorted by ID. */
enum meg_code meg_extremities(struct meg *meg, const char *room, struct meg_event ***events);
/* The last `count` events that have more than one child, oldest first. */
enum meg_code meg_forks(struct meg *meg, const char *room, uint32_t count,
                        struct meg_event ***events);
/* Equal on two replicas exactly if they have the same graph. */
enum meg_code meg_digest(struct meg *meg, const char *room, struct meg_id *digest);
/* Writes dummy events until the width is 1. `events` may be NULL. */
enum meg_code meg_collapse(struct meg *meg, const char *room, struct meg_event ***events);

/* For meg_import and meg_verify. Remarks tell of each event that is refused, and of each damage. */
struct meg_tally {
    uint64_t rooms, events, known, voided, refused, lacking_parent, damages;
};

/* The signed events, one a line. They can be carried to another replica with no network. */
enum meg_code meg_export(struct meg *meg, const char *room, FILE *file);
enum meg_code meg_import(struct meg *meg, const char *path, struct meg_tally **tally);
enum meg_code meg_verify(struct meg *meg, struct meg_tally **tally);

#ifdef __cplusplus
}
#endif

#endif
