#include "src/room/names.h"

#include "src/base/text.h"

struct name {
    /* The event that the text came from, or NONE if it should be read again. */
    uint32_t node;
    char *text;
    /* Empty until they are needed. */
    struct buffer skeleton, display;
};

struct names {
    const struct room *room;
    struct keyring *keyring;
    struct name room_name, topic;
    VEC(struct name) users;
    /* The revision for which `display` holds. */
    uint32_t displayed_at;
};

struct names *names_new(const struct room *room, struct keyring *keyring)
{
    struct names *names = NEW(struct names);
    *names = (struct names){.room = room, .keyring = keyring};
    return names;
}

static void forget(struct name *name)
{
    free(name->text);
    buffer_free(&name->skeleton);
    buffer_free(&name->display);
    *name = (struct name){0};
}

void names_free(struct names *names)
{
    if (!names)
        return;
    forget(&names->room_name);
    forget(&names->topic);
    VEC_EACH (name, names->users)
        forget(name);
    VEC_FREE(names->users);
    free(names);
}

char *names_read(struct keyring *keyring, uint32_t node)
{
    json_t *plain = NULL;
    const char *text = node != NONE && keyring_decrypt(keyring, node, &plain) == READ_CLEAR
                           ? json_get_text(plain, "text")
                           : NULL;
    char *copy = copy_string(text && strlen(text) <= MAX_TOPIC_BYTES ? text : "");
    json_decref(plain);
    return copy;
}

/* An empty text is read again after each act, which may have brought its key. */
static const char *refresh(struct names *names, struct name *name, uint32_t node)
{
    const uint32_t revision = room_revision(names->room);
    if (!name->text || name->node != (name->text[0] ? node : revision)) {
        forget(name);
        name->text = names_read(names->keyring, node);
        name->node = name->text[0] ? node : revision;
    }
    return name->text;
}

const char *names_room(struct names *names)
{
    struct name *name = &names->room_name;
    if (refresh(names, name, room_setting(names->room, KIND_NAME))[0])
        return name->text;
    if (name->display.length == 0)
        buffer_add(&name->display, room_id_text(room_id(names->room)).text, 1 + SHORT_KEY_LENGTH);
    return name->display.bytes;
}

const char *names_topic(struct names *names)
{
    return refresh(names, &names->topic, room_setting(names->room, KIND_TOPIC));
}

const char *names_nick(struct names *names, uint32_t user)
{
    VEC_RESIZE(names->users, room_user_count(names->room));
    return refresh(names, &names->users.at[user], room_nick(names->room, user));
}

/* One who has merely left counts so only if they took the name second. */
static bool is_gone_impostor(const struct room *room, uint32_t other, uint32_t user)
{
    const uint32_t own = room_nick(room, user), theirs = room_nick(room, other);
    const uint32_t change = room_membership(room, other);
    if (room_rank(room, user) == RANK_NONE || room_rank(room, other) > RANK_NONE ||
        change == NONE || own == NONE || theirs == NONE)
        return false;
    return room_is_banned(room, other) || (room_kind(room, change) == KIND_LEAVE &&
                                           graph_is_before(room_graph(room), own, theirs));
}

/* Long enough to differ from every look-alike's key, so that grinding a key gains nothing. */
static int distinct_length(const struct names *names, uint32_t user)
{
    const struct name *name = &names->users.at[user];
    const struct id_text own = user_id_text(room_user_id(names->room, user));
    /* A nickname with an @ could pass for another's with its key. */
    const char *skeleton = buffer_text(&name->skeleton);
    int length = !skeleton[0] || strchr(skeleton, '@') ? 1 + SHORT_KEY_LENGTH : 0;
    for (uint32_t other = 0; other < names->users.count; other++) {
        if (other == user || strcmp(buffer_text(&names->users.at[other].skeleton), skeleton) != 0 ||
            is_gone_impostor(names->room, other, user))
            continue;
        const struct id_text twin = user_id_text(room_user_id(names->room, other));
        int common = 0;
        while (own.text[common] == twin.text[common])
            common++;
        length = MAX(length, MAX(common + 1, 1 + SHORT_KEY_LENGTH));
    }
    return length;
}

static void forget_displays(struct names *names)
{
    for (uint32_t user = 0; user < room_user_count(names->room); user++)
        names_nick(names, user);
    VEC_EACH (name, names->users) {
        char *skeleton = name->skeleton.length == 0 ? text_skeleton(name->text) : NULL;
        if (skeleton)
            buffer_add_text(&name->skeleton, skeleton);
        free(skeleton);
        buffer_truncate(&name->display, 0);
    }
    names->displayed_at = room_revision(names->room);
}

const char *names_display(struct names *names, uint32_t user)
{
    if (names->displayed_at != room_revision(names->room) || user >= names->users.count)
        forget_displays(names);
    struct name *name = &names->users.at[user];
    if (name->display.length == 0)
        buffer_printf(&name->display, "%s%.*s", name->text, distinct_length(names, user),
                      user_id_text(room_user_id(names->room, user)).text);
    return name->display.bytes;
}
