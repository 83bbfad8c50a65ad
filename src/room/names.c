#include "src/room/names.h"

#include "src/base/hash.h"
#include "src/base/text.h"

struct name {
    /* The event that the text came from, or NONE if it should be read again. */
    uint32_t node;
    char *text;
    /* Empty until they are needed. */
    struct buffer skeleton, display;
    /* The next in a ring of those who have one skeleton. */
    uint32_t next_alike;
    uint32_t elder;
};

struct names {
    const struct room *room;
    struct keyring *keyring;
    struct succession *succession;
    const struct people *people;
    /* The skeletons of those people's aliases and nicknames. */
    string_list known;
    struct name room_name, topic;
    VEC(struct name) users;
    /* The stamp for which `display` holds, and the people's version for which the skeletons do. */
    uint32_t displayed_at, people_version;
};

struct names *names_new(const struct room *room, struct keyring *keyring,
                        struct succession *succession, const struct people *people)
{
    struct names *names = NEW(struct names);
    *names = (struct names){
        .room = room, .keyring = keyring, .succession = succession, .people = people};
    return names;
}

static void forget(struct name *name)
{
    free(name->text);
    buffer_free(&name->skeleton);
    buffer_free(&name->display);
    *name = (struct name){.next_alike = name->next_alike, .elder = name->elder};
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
    string_list_free(&names->known);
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

/* A key that is replaced may be in anyone's hands. */
static bool is_known(const struct names *names, uint32_t user)
{
    return people_entry(names->people, room_user_id(names->room, user)) &&
           !succession_of(names->succession, user);
}

static const char *shown_name(const struct names *names, uint32_t user)
{
    const char *alias = people_alias(names->people, room_user_id(names->room, user));
    return alias ? alias : names->users.at[user].text;
}

/* With an @ it could pass for another's with its key, and with a tick for one that is checked. */
static bool could_deceive(const struct names *names, uint32_t user)
{
    static const char *const ticks[] = {CHECK_MARK, "✔", "✅", "☑", "√", "🗸", "🗹", "⍻"};
    const char *skeleton = buffer_text(&names->users.at[user].skeleton);
    if (people_alias(names->people, room_user_id(names->room, user)))
        return false;
    for (size_t i = 0; i < COUNT_OF(ticks); i++)
        if (strstr(names->users.at[user].text, ticks[i]))
            return true;
    return !skeleton[0] || strchr(skeleton, '@') ||
           (user != keyring_user(names->keyring) && string_list_has(&names->known, skeleton) &&
            !is_known(names, user));
}

/* Long enough to differ from every look-alike's key, so that grinding a key gains nothing. Nobody
 * can put a mark on someone whom the user has settled on. */
static int distinct_length(const struct names *names, uint32_t user)
{
    const struct id_text own = user_id_text(room_user_id(names->room, user));
    int length = could_deceive(names, user) ? 1 + SHORT_KEY_LENGTH : 0;
    for (uint32_t other = names->users.at[user].next_alike; other != user;
         other = names->users.at[other].next_alike) {
        if (is_gone_impostor(names->room, other, user) ||
            (is_known(names, user) && !is_known(names, other)))
            continue;
        const struct id_text twin = user_id_text(room_user_id(names->room, other));
        int common = 0;
        while (own.text[common] == twin.text[common])
            common++;
        length = MAX(length, MAX(common + 1, 1 + SHORT_KEY_LENGTH));
    }
    return length;
}

static void read_people(struct names *names)
{
    const char *id;
    const json_t *entry;
    string_list_free(&names->known);
    json_object_foreach (names->people->entries, id, entry) {
        VEC_PUSH(names->known, text_skeleton(json_get_span(entry, "nick").bytes));
        VEC_PUSH(names->known, text_skeleton(json_get_span(entry, "alias").bytes));
    }
    VEC_EACH (name, names->users)
        buffer_truncate(&name->skeleton, 0);
    names->people_version = names->people->version;
}

static void link_the_alike(struct names *names)
{
    struct map firsts = {0};
    for (uint32_t user = 0; user < names->users.count; user++) {
        struct name *name = &names->users.at[user];
        uint8_t hash[KEY_BYTES];
        hash_bytes(hash, buffer_text(&name->skeleton), name->skeleton.length);
        struct name *first = map_get(&firsts, hash);
        name->next_alike = first ? first->next_alike : user;
        if (first)
            first->next_alike = user;
        else
            map_set(&firsts, hash, name);
    }
    map_free(&firsts);
}

static void catch_up(struct names *names, uint32_t asked)
{
    const uint32_t stamp = room_revision(names->room) + names->people->version +
                           succession_all(names->succession)->count;
    if (names->displayed_at == stamp && asked < names->users.count)
        return;
    if (names->people_version != names->people->version)
        read_people(names);
    for (uint32_t user = 0; user < room_user_count(names->room); user++) {
        names_nick(names, user);
        struct name *name = &names->users.at[user];
        char *skeleton = name->skeleton.length == 0 ? text_skeleton(shown_name(names, user)) : NULL;
        if (skeleton)
            buffer_add_text(&name->skeleton, skeleton);
        free(skeleton);
        buffer_truncate(&name->display, 0);
        name->elder = user;
    }
    link_the_alike(names);
    names->displayed_at = stamp;
}

const char *names_display(struct names *names, uint32_t user)
{
    catch_up(names, user);
    struct name *name = &names->users.at[user];
    const struct user_id *id = room_user_id(names->room, user);
    if (name->display.length == 0)
        buffer_printf(&name->display, "%s%.*s%s", shown_name(names, user),
                      distinct_length(names, user), user_id_text(id).text,
                      people_is_checked(names->people, id) && is_known(names, user) ? CHECK_MARK
                                                                                    : "");
    return name->display.bytes;
}

void names_add_twins(struct names *names, uint32_t user, index_list *twins)
{
    catch_up(names, user);
    if (names->users.at[user].skeleton.length == 0)
        return;
    for (uint32_t other = names->users.at[user].next_alike; other != user;
         other = names->users.at[other].next_alike)
        if (room_rank(names->room, other) > RANK_NONE)
            VEC_PUSH(*twins, other);
}

uint32_t *names_elder(struct names *names, uint32_t user)
{
    catch_up(names, user);
    return &names->users.at[user].elder;
}
