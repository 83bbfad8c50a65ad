/* libmeg: a whole megchat client without a screen. The manual page libmeg(3) teaches it.
 *
 * Arguments. A `room`, `user` or `event` is an ID or a unique prefix of one, and the first two may
 * be a name. Wherever messages are read or written, ROOM#NAME is one channel of a room, and ROOM#
 * its main one. A room alone is read whole, and written to in the main channel. Text is UTF-8. A
 * pointer may be NULL only where a comment says so, and a `struct meg_id *` for a result always
 * may.
 *
 * Results. A call returns MEG_OK or a code, and meg_error has words for the latter. What it returns
 * through a pointer to a pointer is freed by one meg_free, and is NULL after a failure. Lists end
 * with NULL. Structs may grow at their end, so never make or copy one. Texts from other people may
 * hold control characters. When memory runs out, the process aborts.
 *
 * Writing. A call that writes returns once the event is on this device's disk. It reaches others in
 * meg_deliver or meg_sync, or after meg_stay during meg_wait.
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
    MEG_LOCKED,      /* The home needs a passphrase, or another. */
    MEG_RUNNING,     /* A task is not over. */
};

/* A room's starts with '!', a user's or a link's with '@', an event's with '$'. Empty for none. */
struct meg_id {
    char text[45];
};

/* What to pass as `room` for a room or one of its channels. */
struct meg_target {
    char text[112];
};

/* The home and the loop */

struct meg;

enum {
    MEG_OFFLINE = 1,       /* Touch no network. */
    MEG_SETTINGS_ONLY = 2, /* Make nothing. Of the calls that can fail, only meg_settings works. */
};

/* Opens a home folder, NULL for the user's own, and makes it and an identity if need be. Close the
 * handle whatever the result; after a failure only meg_error may come first, or after MEG_LOCKED,
 * meg_unlock. */
enum meg_code meg_open(const char *home, uint32_t flags, struct meg **meg);
void meg_close(struct meg *meg);
const char *meg_home(const struct meg *meg);
/* About the last call that failed. It lasts until another fails. */
const char *meg_error(const struct meg *meg);
/* Takes the next sentence that calls have left for the user, such as which rooms a ban did not
 * reach. NULL if there is none. It lasts until this is called again. */
const char *meg_remark(struct meg *meg);
void meg_free(void *result);

/* Opens a locked home by its passphrase or a ticket; NULL runs the setting passphrase_command. On a
 * home that is open, it only checks them. */
enum meg_code meg_unlock(struct meg *meg, const char *passphrase);
bool meg_has_passphrase(const struct meg *meg);
/* NULL takes the lock off. Unless it only changes the passphrase, no other handle may be open. */
enum meg_code meg_set_passphrase(struct meg *meg, const char *passphrase);
/* A secret that opens the home without the wait, until the passphrase changes. */
enum meg_code meg_ticket(struct meg *meg, char **ticket);

/* From now on, keeps one room in sync, or with NULL all, and takes in what other processes write.
 */
enum meg_code meg_stay(struct meg *meg, const char *room);
/* Lets peers connect at HOST:PORT; NULL stops that. `url` may be NULL. */
enum meg_code meg_listen(struct meg *meg, const char *where, char **url);
/* Does the work that is due, after waiting up to so many ms for some; -1 waits without limit. */
void meg_wait(struct meg *meg, int32_t timeout_ms);
/* Has meg_wait return whenever a descriptor of yours is readable, or no longer. */
void meg_wake_on(struct meg *meg, int fd, bool is_on);
/* For a loop of your own: whenever this is readable, call meg_wait(meg, 0). -1 if it fails. */
int meg_fd(struct meg *meg);

/* Tasks: whatever waits for the network, or takes long. End each with meg_finish or meg_cancel. */

struct meg_task;

enum meg_stage {
    MEG_SYNCING,
    MEG_STARTING_TOR, /* `done` is a percentage. */
    MEG_CALLING_TOR,
    MEG_SEARCHING, /* `done` and `total` count events. From here on they count a file's bytes. */
    MEG_ENCRYPTING,
    MEG_UPLOADING,
    MEG_DOWNLOADING,
    MEG_STALLED, /* Nobody who has the file is online. */
    MEG_SAVING,
};

struct meg_progress {
    enum meg_stage stage;
    /* The total is 0 if it is not known. */
    uint64_t done, total;
    /* Each may be empty. The problem is with some address, and need not end the task. */
    const char *file_name, *problem;
    /* Events that are still to come and to go; and files that an address did not take. */
    uint32_t incoming, outgoing, files_left;
    /* Of the rooms that are done. The first two count events. */
    uint64_t received, sent, round_trips, bytes_in, bytes_out;
};

/* Asks after a task, and moves it on. While it gives MEG_RUNNING, call it after each meg_wait. */
enum meg_code meg_poll(struct meg_task *task);
/* As of the last meg_poll. It belongs to the task. */
const struct meg_progress *meg_progress(const struct meg_task *task);
/* Runs the loop until the task is over, and frees it. `result` may be NULL. */
enum meg_code meg_finish(struct meg_task *task, char **result);
void meg_cancel(struct meg_task *task);

/* Takes in the news of one room, or with NULL of all, and gives up within seconds. Do so before you
 * write after a time offline: a message is encrypted to whoever this device takes for the members.
 * It gives MEG_UNREACHABLE only if there is one room, and nobody answered. */
struct meg_task *meg_fetch(struct meg *meg, const char *room);
/* Sends out one room, or with NULL those that the handle has written to, with the user's files. */
struct meg_task *meg_deliver(struct meg *meg, const char *room);
/* Does both in full, for one room or with NULL all. With a `url` and not NULL, only there. */
struct meg_task *meg_sync(struct meg *meg, const char *room, const char *url);
/* By a link, or by the name or ID of an offered room. The result is the room's ID. */
struct meg_task *meg_join(struct meg *meg, const char *link);
struct meg_task *meg_accept(struct meg *meg, const char *offered_room);

/* What servers say is the end of a room that is still being fetched. Signatures are checked, but
 * not that the senders are members, so show it as unconfirmed, and act on none of it. */
struct meg_preview {
    struct meg_id room;
    /* It may be empty. */
    const char *name;
    /* Oldest first, with no reactions, replies or files. */
    const struct meg_message **messages;
};

/* For one of those two tasks. NULL unless it has changed since this was last called. */
struct meg_preview *meg_preview(struct meg_task *task);

/* `caption` may be NULL. The result is the event's ID. The file goes out as the message does. */
struct meg_task *meg_attach(struct meg *meg, const char *room, const char *path,
                            const char *caption);
/* `path` is a new file, a folder, or NULL for the download folder. The result is the file's path.
 */
struct meg_task *meg_save(struct meg *meg, const char *room, const char *event, const char *path);
/* The same two on a descriptor, which stays yours, and on which meg_poll may block. */
struct meg_task *meg_attach_fd(struct meg *meg, const char *room, int fd, const char *name,
                               const char *caption);
struct meg_task *meg_save_fd(struct meg *meg, const char *room, const char *event, int fd);

/* The user */

struct meg_id meg_whoami(const struct meg *meg);
/* Until one is set, rooms are joined under the login name, which this gives with `is_set` false. */
enum meg_code meg_nick(struct meg *meg, char **nick, bool *is_set);
enum meg_code meg_set_nick(struct meg *meg, const char *nick);
enum meg_code meg_ignore(struct meg *meg, const char *user, bool is_ignored);
/* The key and the list of rooms, as one line under a passphrase. From the first export on, the
 * user's rooms, read marks and choices follow them from device to device. */
enum meg_code meg_export_identity(struct meg *meg, const char *passphrase, char **text);
/* Call meg_sync next. Free views and end tasks first: whatever the result, the handle is afterwards
 * as if just opened. */
enum meg_code meg_import_identity(struct meg *meg, const char *text, const char *passphrase);

/* After a theft: makes a new key, announces it in every room, and moves those that the user owns.
 * Fetch first, and deliver afterwards. No other handle may be open, and this one ends as after an
 * import. */
enum meg_code meg_replace_identity(struct meg *meg, struct meg_id *user);

struct meg_device {
    /* The ID is empty for a device that is the user's only one. */
    const char *id, *name;
    int64_t since, heard_at;
    bool is_this;
};

enum meg_code meg_devices(struct meg *meg, struct meg_device ***devices);
enum meg_code meg_set_tor(struct meg *meg, bool is_on);
/* This device's onion address, or "" while Tor is off. */
enum meg_code meg_onion_address(struct meg *meg, char **address);

/* `line` is its place in the settings file, or 0. megchat-settings(5) lists them. */
struct meg_setting {
    const char *name, *value;
    uint64_t line;
};

enum meg_code meg_settings(struct meg *meg, struct meg_setting ***settings);
/* A NULL value stands for the default. */
enum meg_code meg_set(struct meg *meg, const char *name, const char *value);
/* A text of your own in the home, by a name of small letters. NULL removes it, and "" is none. */
enum meg_code meg_remember(struct meg *meg, const char *name, const char *text);
/* The same without waiting for the disk, so a crash just then leaves the last text. */
enum meg_code meg_remember_soon(struct meg *meg, const char *name, const char *text);
enum meg_code meg_recall(struct meg *meg, const char *name, char **text);

/* Rooms */

enum meg_rank { MEG_NO_RANK, MEG_MEMBER, MEG_MODERATOR, MEG_OWNER };
/* Someone is waiting if their join crossed a ban or a revocation, or their key is new, until a
 * moderator admits them. */
enum meg_membership { MEG_OUT, MEG_IN, MEG_WAITING, MEG_REMOVED };
enum meg_notify { MEG_NOTIFY_MENTIONS, MEG_NOTIFY_ALL, MEG_NOTIFY_NONE };

struct meg_room {
    /* `heir` is the user's last room in a chain of moves from this one. */
    struct meg_id id, private_with, moved_from, moved_to, heir;
    /* As it was asked for. The topic and `notify` are then that channel's. */
    struct meg_target target;
    const char *name, *topic;
    /* Those that this device uses, and those that the moderators give everyone. */
    const char **addresses, **published;
    enum meg_rank rank;
    enum meg_membership membership;
    enum meg_notify notify;
    /* Of its graph. The width is the number of extremities: events that have no child yet. */
    uint32_t events, width, forks, pending, dummy_events, offers;
    /* When the user came to it, or INT64_MAX. */
    int64_t joined_at;
    /* The user is or was in it, or is on the way, and has not left it. */
    bool is_listed;
    /* Its file lacks events: meg_verify and then a sync mend that. */
    bool is_damaged;
    /* Only moderators set topics and pins. */
    bool is_reserved;
    /* New messages are kept from those who join later; and they last so many seconds, or with 0 for
     * ever. */
    bool reads_from_join;
    uint32_t timer;
};

/* Something that the user should hear of, and the slash command for it or NULL. */
struct meg_notice {
    /* The key is empty if it cannot be dismissed. */
    const char *text, *command, *key;
    /* One that is dismissed is still listed while it calls for an act. */
    bool is_dismissed;
    /* The room moves, so whoever writes here should be warned. */
    bool is_warning;
};

enum meg_peer_state { MEG_CONNECTING, MEG_DISCONNECTED, MEG_DENIED, MEG_CATCHING_UP, MEG_IN_SYNC };

struct meg_peer {
    /* The problem is the last failure or refusal, or "". */
    const char *name, *problem;
    enum meg_peer_state state;
    bool is_dialled;
    /* Events. */
    uint64_t received, sent, incoming, outgoing;
    int64_t retry_in_ms;
};

struct meg_network {
    const struct meg_peer **peers;
    uint32_t connecting, connected, incoming, outgoing;
    /* Each may be empty: a peer's problem; the same from one that was reached; where others reach
     * this handle; and why Tor has failed. */
    const char *problem, *refusal, *own_url, *tor_problem;
    enum { MEG_TOR_OFF, MEG_TOR_STARTING, MEG_TOR_READY } tor;
    uint32_t tor_percent;
    bool is_offline, is_in_sync;
};

enum meg_code meg_rooms(struct meg *meg, struct meg_room ***rooms);
enum meg_code meg_room(struct meg *meg, const char *room, struct meg_room **info);
/* With a NULL room it has no peers. */
enum meg_code meg_network(struct meg *meg, const char *room, struct meg_network **network);
/* The most pressing first. */
enum meg_code meg_notices(struct meg *meg, const char *room, struct meg_notice ***notices);
enum meg_code meg_dismiss(struct meg *meg, const char *room, const char *key);
/* Leaves them as remarks with shell commands, and dismisses those that call for no act. */
enum meg_code meg_remark_on(struct meg *meg, const char *room);
/* Offers it to all of the room `group`, and to further `owners`. Both may be NULL. */
enum meg_code meg_create(struct meg *meg, const char *name, const char *group,
                         const char *const *owners, struct meg_id *room);
/* Makes a successor, and offers it to the members. Both lists may be NULL. */
enum meg_code meg_move(struct meg *meg, const char *room, const char *const *owners,
                       const char *const *without, struct meg_id *successor);
/* Fails as meg_move would for those people, and writes nothing. */
enum meg_code meg_check_move(struct meg *meg, const char *room, const char *const *owners,
                             const char *const *without);
/* Opens the private room with a member of any of the user's rooms; with the user, their notes. */
enum meg_code meg_converse(struct meg *meg, const char *user, struct meg_id *room);
enum meg_code meg_leave(struct meg *meg, const char *room);
/* Removes a room that the user is no longer in from this device, or fails as that would. */
enum meg_code meg_forget(struct meg *meg, const char *room);
enum meg_code meg_check_forget(struct meg *meg, const char *room);
/* A room's timer holds in each channel that has none of its own. */
enum meg_code meg_set_timer(struct meg *meg, const char *room, uint32_t seconds);
enum meg_code meg_set_history(struct meg *meg, const char *room, bool reads_from_join);
enum meg_code meg_rename(struct meg *meg, const char *room, const char *name);
enum meg_code meg_set_topic(struct meg *meg, const char *room, const char *topic);
enum meg_code meg_set_notify(struct meg *meg, const char *room, enum meg_notify notify);
/* For everyone if the user is a moderator, else for the user. `token` may be NULL. */
enum meg_code meg_add_address(struct meg *meg, const char *room, const char *url,
                              const char *token);
/* For the user alone. A NULL `url` gives the token to all the room's addresses. */
enum meg_code meg_note_address(struct meg *meg, const char *room, const char *url,
                               const char *token);
enum meg_code meg_remove_address(struct meg *meg, const char *room, const char *url);

/* Channels. A room's members can read all of its channels. */

struct meg_channel {
    struct meg_target target;
    struct meg_id maker;
    /* The main channel's name is empty. */
    const char *name, *topic;
    enum meg_notify notify;
    /* For everyone, so that nobody writes there; and for the user, so that nothing there rings.
     */
    bool is_archived, is_put_away;
};

/* The main one, and then the others in the order of their making. */
enum meg_code meg_channels(struct meg *meg, const char *room, struct meg_channel ***channels);
/* `channel` may be NULL. */
enum meg_code meg_make_channel(struct meg *meg, const char *room, const char *name,
                               struct meg_target *channel);
enum meg_code meg_archive(struct meg *meg, const char *channel, bool is_archived);
enum meg_code meg_put_away(struct meg *meg, const char *channel, bool is_put_away);
enum meg_code meg_reserve(struct meg *meg, const char *room, bool is_reserved);

/* Members, links and offers */

enum meg_presence { MEG_ABSENT, MEG_HERE, MEG_AWAY };

struct meg_member {
    struct meg_id id;
    /* `display` is the alias if there is one. It has a piece of the key where names look alike, and
     * a tick if the key is checked. */
    const char *nick, *display;
    enum meg_rank rank;
    /* For one who is waiting: a moderator has let them in, and they have not been online since. */
    bool is_admitted;
    /* Only meg_online sets these. */
    enum meg_presence presence;
    const char *away_text;
    bool is_typing;
    /* The user has checked their key; or knew another member first under a name like theirs. */
    bool is_checked, is_lookalike;
};

/* Someone in any room. The names may be empty. Both people see the same safety number. */
struct meg_person {
    struct meg_id id;
    const char *nick, *alias, *safety_number;
    bool is_checked;
};

/* Another room that someone is in, or could get into. */
struct meg_foothold {
    const char *name;
    enum { MEG_IS_THERE, MEG_HAS_LINK, MEG_MAY_BE_THERE } how;
    /* The user can ban them there. */
    bool is_in_reach;
};

struct meg_link {
    struct meg_id id, event;
    const struct meg_member *sender, **joined;
    int64_t ts;
    /* It admits one waiting user. */
    bool is_personal;
    const char *summary;
    /* Its terms. The time is 0 if it has none. */
    bool is_once;
    int64_t expires;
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

/* Also someone who is no member, or by a whole ID someone unknown. */
enum meg_code meg_member(struct meg *meg, const char *room, const char *user,
                         struct meg_member **member);
/* By rank and then by name. */
enum meg_code meg_members(struct meg *meg, const char *room, struct meg_member ***members);
/* Those who tell that they are here, away or typing. */
enum meg_code meg_online(struct meg *meg, const char *room, struct meg_member ***members);
enum meg_code meg_waiting(struct meg *meg, const char *room, struct meg_member ***members);
enum meg_code meg_ignored(struct meg *meg, struct meg_member ***members);
enum meg_code meg_person(struct meg *meg, const char *user, struct meg_person **person);
enum meg_code meg_set_checked(struct meg *meg, const char *user, bool is_checked);
/* The user's own name for them. NULL removes it. */
enum meg_code meg_set_alias(struct meg *meg, const char *user, const char *alias);
/* `user` may be "all". If `link` comes back other than NULL, someone needs it to come back.
 * For someone's new key, it bans the old one: with MEG_EVERYWHERE, in all rooms where the user may.
 */
enum meg_code meg_admit(struct meg *meg, const char *room, const char *user, uint32_t flags,
                        char **link);
enum meg_code meg_promote(struct meg *meg, const char *room, const char *user);
/* With an event for `since` and not NULL, that act of theirs and the later ones become void. */
enum meg_code meg_demote(struct meg *meg, const char *room, const char *user, const char *since);
/* Also from all other rooms where the user may; and hiding all that they wrote in each. */
enum { MEG_EVERYWHERE = 1, MEG_BAN_AND_HIDE = 2 };
enum meg_code meg_ban(struct meg *meg, const char *room, const char *user, uint32_t flags);
/* What a ban from this room would leave. It fails as meg_ban would. */
enum meg_code meg_footholds(struct meg *meg, const char *room, const char *user,
                            struct meg_foothold ***footholds);

/* Makes a link, and adds the addresses to the room's. They and the relay's `token` may be NULL. The
 * address "tor" stands for this device's onion address, and turns Tor on. It holds for so many
 * seconds, or with 0 until it is revoked. */
enum { MEG_ONCE = 1 };
enum meg_code meg_invite(struct meg *meg, const char *room, const char *const *addresses,
                         const char *token, uint32_t flags, uint32_t seconds, char **link);
/* Offers the room to someone with whom the user shares another. */
enum meg_code meg_invite_user(struct meg *meg, const char *room, const char *user);
/* Whether the text has a link, even one that a mail program has wrapped; or is little else. */
enum meg_link_place { MEG_NO_LINK, MEG_LINK_WITHIN, MEG_LINK_ALONE };
enum meg_link_place meg_spot_link(const char *text);
enum meg_code meg_links(struct meg *meg, const char *room, struct meg_link ***links);
/* `link` is its text, its ID, or "all". */
enum meg_code meg_revoke(struct meg *meg, const char *room, const char *link);
/* Those in one room, or with NULL in all; also those that the user has taken up. */
enum meg_code meg_offers(struct meg *meg, const char *room, struct meg_offer ***offers);

/* Messages, and an application's own events */

#define MEG_MESSAGE_TYPE "m.room.message"

struct meg_reaction {
    const char *text;
    /* IDs, and names to display. */
    const char **senders, **displays;
};

struct meg_message {
    struct meg_id id, room, sender, reply_to;
    const char *nick, *display, *room_name;
    /* Empty for the main one. */
    const char *channel;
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
    /* NULL unless it is a poll, whose body then spells it out. An option's senders vote for it. */
    const char *question;
    const struct meg_reaction **options;
    bool is_own, is_emote, is_edited, is_void, is_undelivered, is_pinned, mentions_user;
    /* It was written or edited after its sender announced a new key, so perhaps by a thief. */
    bool is_by_replaced_key;
    /* It escapes the timer or reaches newcomers, as one of an earlier release does. */
    bool is_lasting;
    /* When it will be gone without trace, or 0. */
    int64_t expires;
};

/* The writes to a room between these two share one sync to disk, and count only if the second gives
 * MEG_OK. The room is locked meanwhile. The first fails if the user may not write there. */
enum meg_code meg_begin(struct meg *meg, const char *room);
enum meg_code meg_commit(struct meg *meg);
/* Rises with each call that leaves something to deliver. */
uint64_t meg_writes(const struct meg *meg);

/* `reply_to` may be NULL. Given a room alone, a reply goes to the channel of what it answers. */
enum meg_code meg_send(struct meg *meg, const char *room, const char *text, const char *reply_to,
                       struct meg_id *event);
enum meg_code meg_emote(struct meg *meg, const char *room, const char *text, const char *reply_to,
                        struct meg_id *event);
/* `type` is such as "org.example.reading", and `json` an object. */
enum meg_code meg_publish(struct meg *meg, const char *room, const char *type, const char *json,
                          struct meg_id *event);
enum meg_code meg_edit(struct meg *meg, const char *room, const char *target, const char *text,
                       struct meg_id *event);
enum meg_code meg_react(struct meg *meg, const char *room, const char *target, const char *text,
                        struct meg_id *event);
/* Takes such a reaction of the user's back. */
enum meg_code meg_unreact(struct meg *meg, const char *room, const char *target, const char *text);
/* Erases the user's own message or reaction, or as a moderator hides another's. */
enum meg_code meg_delete(struct meg *meg, const char *room, const char *target,
                         struct meg_id *event);

/* A poll. The options end with NULL, and count from 1. A vote replaces the last, and 0 withdraws
 * it. */
enum meg_code meg_ask(struct meg *meg, const char *room, const char *question,
                      const char *const *options, struct meg_id *event);
enum meg_code meg_vote(struct meg *meg, const char *room, const char *poll, uint32_t option,
                       struct meg_id *event);
enum meg_code meg_pin(struct meg *meg, const char *room, const char *event, bool is_pinned);
/* The latest pin last. */
enum meg_code meg_pins(struct meg *meg, const char *room, struct meg_message ***messages);

/* As it stands now, with its last edit and its reactions. */
enum meg_code meg_message(struct meg *meg, const char *room, const char *event,
                          struct meg_message **message);
/* Up to `count` of that type after the event; or if it is negative, before it. They come oldest
 * first, in an order that all replicas share. NULL stands for MEG_MESSAGE_TYPE, and for the far
 * end. */
enum meg_code meg_log(struct meg *meg, const char *room, const char *type, const char *from,
                      int32_t count, struct meg_message ***messages);
enum meg_filter { MEG_ALL_MESSAGES, MEG_MENTIONS, MEG_FILES };
/* Searches for all the words of `text`, which may be NULL: one room backwards from that event, or
 * its end; or with NULL, all rooms. Each meg_poll goes a little further, unless a match is waiting
 * for meg_found. End it with meg_cancel. */
struct meg_task *meg_search(struct meg *meg, const char *room, enum meg_filter filter,
                            const char *text, const char *from);
struct meg_message *meg_found(struct meg_task *task);

/* Following what happens */

enum meg_change_kind {
    MEG_ON_MESSAGE,
    MEG_ON_EDIT,
    MEG_ON_REACTION,
    MEG_ON_DELETION,
    MEG_ON_MEMBER,
    MEG_ON_OFFER,
    MEG_ON_CHANNEL,
    MEG_ON_PIN,
    MEG_ON_UNREADABLE, /* A message that comes again once it can be read. */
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
     * sender. It is empty for a message, whose text is `message->body`. */
    const char *text;
    /* NULL but for their kinds. A message is as it was first sent. */
    const struct meg_message *message;
    const struct meg_offer *offer;
    /* The channel that it is in or about. For that, `text` is "make", "topic", "archive", "reopen",
     * "reserve", "release", "timer" or "history"; and for a pin, "pin" or "unpin". It is empty for
     * the main channel. To write there, pass ROOM#CHANNEL as `room`. */
    const char *channel;
};

/* Starts to follow one room, or with NULL all, from now. With a `name` and not NULL, it goes on
 * after the last changes that a reader of that name has handled in this home. A handle has one
 * reader, so a second call ends the first; and a name is for one process at a time. */
enum meg_code meg_follow(struct meg *meg, const char *room, const char *name);
/* The next change, in each room's order of arrival, or NULL for now. Changes wait on disk, so any
 * number may pile up. */
struct meg_change *meg_next(struct meg *meg);
/* Remembers under the reader's name that this change is handled, with the earlier ones of its room.
 */
enum meg_code meg_handled(struct meg *meg, const char *room, const char *event);

/* A screen. The texts that the library words here are on one line, without control characters. */

/* One event as a timeline shows it. */
struct meg_line {
    struct meg_id id, sender;
    const char *display;
    int64_t ts;
    /* One is NULL. News is such as "bob joined". */
    const struct meg_message *message;
    const char *news;
    /* Of the message that it replies to, or NULL. */
    const char *quoted_display, *quoted_text;
    /* For a file that is going out: the bytes that have, or why an address lacks it; else NULL. */
    const uint64_t *uploaded;
    const char *upload_problem;
    /* In a thread. */
    uint32_t depth;
    /* A peer holds it. It is unread, and sorts before messages that were read when it came. */
    bool is_void, is_held, is_late, names_user;
    /* Ask again soon: it is as first sent, while its edits are looked for. */
    bool is_provisional;
    /* Hundreds of events that do not show come right after it. */
    bool is_before_gap;
    /* Of its sender, as in struct meg_member. */
    bool is_lookalike;
};

struct meg_unread {
    uint32_t count, mentions, late;
    /* Those that are not late, and come before the event that was asked about. */
    uint32_t above, mentions_above;
    /* There are more than `count`. */
    bool is_partial;
    struct meg_id last_read, first, first_late, first_mention;
};

/* A person is looking at this room, which may be NULL. From the first call on, the handle saves
 * what they have read, and tells of their presence. Names are looked up in this room first. */
void meg_attend(struct meg *meg, const char *room);
/* Takes the next room that has changed, or "". Every open room comes once at the start. */
struct meg_id meg_touched(struct meg *meg);
/* Changes whenever connections, transfers or people's presence may have. */
uint64_t meg_activity(struct meg *meg);
/* Takes a new message that should ring, or NULL. None does while another process attends. */
struct meg_message *meg_alert(struct meg *meg);
/* Up to `count` from that event on; or if it is negative, from it back. They come nearest first,
 * and NULL stands for the far end. With MEG_RUNNING they are fewer, and asking again gets further.
 */
enum meg_code meg_lines(struct meg *meg, const char *room, const char *from, int32_t count,
                        struct meg_line ***lines);
/* The message, with what it replies to and all replies to those. It may give MEG_RUNNING, too. */
enum meg_code meg_thread(struct meg *meg, const char *room, const char *event, uint32_t count,
                         struct meg_line ***lines);
/* Of one channel. `event` may be NULL. */
enum meg_code meg_unread(struct meg *meg, const char *room, const char *event,
                         struct meg_unread **unread);
enum meg_code meg_mark_read(struct meg *meg, const char *room, const char *first, const char *last);
/* Marks all as read but the late ones, and perhaps the mentions; and takes the last such call back.
 */
enum meg_code meg_skip_unread(struct meg *meg, const char *room, bool keeps_mentions);
enum meg_code meg_unskip(struct meg *meg, const char *room);
/* `text` may be NULL. */
enum meg_code meg_set_away(struct meg *meg, bool is_away, const char *text);
/* Call it at each key; and with NULL once the user stops. */
void meg_typing(struct meg *meg, const char *room);

/* The graph */

struct meg_event {
    struct meg_id id, sender;
    /* As a relay sees it: a message's is "m.room.encrypted". NULL for one that megchat does not
     * know. */
    const char *type;
    const char **parents;
    int64_t ts;
    uint32_t depth, children;
    bool is_void, is_expired;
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

/* For drawing a whole graph, where IDs would be too slow: a view in which events, senders and types
 * have numbers from 0. Those hold for as long as `load` stays the same. What these calls return
 * belongs to the view, and lasts until the same call is made again or the room changes. */
struct meg_view;

struct meg_shape {
    uint32_t load, events, width, senders, types, max_parents;
    /* Changes when events turn void, or cease to be. */
    uint32_t version;
    /* All events, in the order that replicas share. */
    const uint32_t *order;
};

struct meg_vertex {
    int64_t ts;
    uint32_t sender, type, parent_count;
    const uint32_t *parents;
    bool is_own, is_dummy, is_membership, is_join, is_lost, is_void;
    /* It only keeps the room going, as a key or a first nickname does. */
    bool is_routine;
    /* A void event that no other descends from is outside the graph. A timeline may still show it.
     */
    bool is_outside, is_shown_outside;
};

/* By which right an event was written. The two are events, or UINT32_MAX. */
struct meg_standing {
    uint32_t right, void_cause;
    enum meg_rank rank;
    /* Each sender's enum meg_rank at that event. */
    const uint8_t *ranks;
};

enum meg_label {
    MEG_ROOM_ID,
    MEG_EVENT_ID,
    MEG_EVENT_WORDS,
    MEG_EVENT_JSON,
    MEG_SENDER_ID,
    MEG_SENDER_NAME,
    MEG_TYPE_NAME,
};

/* Free it with meg_free, before the handle. */
enum meg_code meg_view(struct meg *meg, const char *room, struct meg_view **view);
const struct meg_shape *meg_shape(struct meg_view *view);
const struct meg_vertex *meg_vertex(struct meg_view *view, uint32_t number);
const struct meg_standing *meg_standing(struct meg_view *view, uint32_t number);
const char *meg_label(struct meg_view *view, enum meg_label label, uint32_t number);
/* An event's place in `order`, by its whole ID; or UINT32_MAX. */
uint32_t meg_place(struct meg_view *view, const char *event);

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
