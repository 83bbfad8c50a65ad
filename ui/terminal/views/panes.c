#include "ui/terminal/views/panes.h"

#include "src/base/table.h"
#include "src/meg/id.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

struct panes {
    struct meg *client;
    const struct settings *settings;
    /* The main channels' panes; and all that are listed. */
    pane_list rooms, all;
    struct map by_room;
    /* Rooms that have changed and have no pane. */
    id_list strangers;
    bool has_news;
};

struct panes *panes_new(struct meg *client, const struct settings *settings)
{
    struct panes *panes = NEW(struct panes);
    *panes = (struct panes){.client = client, .settings = settings};
    return panes;
}

void panes_free(struct panes *panes)
{
    VEC_EACH (pane, panes->rooms)
        pane_free(*pane);
    VEC_FREE(panes->rooms);
    VEC_FREE(panes->all);
    VEC_FREE(panes->strangers);
    map_free(&panes->by_room);
    free(panes);
}

const pane_list *panes_all(const struct panes *panes)
{
    return &panes->all;
}

uint32_t panes_count(const struct panes *panes)
{
    return panes->all.count;
}

struct pane *panes_at(const struct panes *panes, uint32_t index)
{
    return panes->all.at[index];
}

static struct room_id key_of(const char *target)
{
    struct room_id key = {0};
    room_id_parse((struct span){target, strcspn(target, "#")}, &key);
    return key;
}

struct pane *panes_find(const struct panes *panes, const char *target)
{
    const struct room_id key = key_of(target);
    const char *name = strchr(target, '#');
    struct pane *main = *target ? map_get(&panes->by_room, &key) : NULL;
    if (!main || !name || !name[1])
        return main;
    VEC_EACH (other, main->others)
        if ((*other)->channel && strcmp((*other)->target.text, target) == 0)
            return *other;
    return NULL;
}

static struct pane *find_channel(const struct panes *panes, const struct pane *in, const char *name)
{
    struct meg_room *room = NULL;
    struct buffer target = {0};
    buffer_printf(&target, "%s%s", in->id.text, name);
    if (in->room)
        meg_room(panes->client, target.bytes, &room);
    struct pane *pane = room ? panes_find(panes, room->target.text) : NULL;
    meg_free(room);
    buffer_free(&target);
    return pane;
}

struct pane *panes_named(const struct panes *panes, const struct pane *near, const char *name)
{
    struct pane *pane = find_channel(panes, near, name);
    for (uint32_t i = 0; !pane && i < panes->rooms.count; i++)
        if (panes->rooms.at[i]->others.count > 0)
            pane = find_channel(panes, panes->rooms.at[i], name);
    return pane;
}

void panes_add_every(const struct panes *panes, pane_list *list)
{
    VEC_EACH (main, panes->rooms) {
        VEC_PUSH(*list, *main);
        VEC_EACH (other, (*main)->others)
            VEC_PUSH(*list, *other);
    }
}

uint32_t panes_index(const struct panes *panes, const struct pane *pane)
{
    uint32_t index = 0;
    while (index < panes->all.count && panes->all.at[index] != pane)
        index++;
    return index;
}

bool panes_take_news(struct panes *panes)
{
    bool has_any = false;
    for (struct meg_id room; (room = meg_touched(panes->client)).text[0]; has_any = true) {
        struct pane *pane = panes_find(panes, room.text);
        if (pane)
            pane->is_due = true;
        else
            VEC_PUSH(panes->strangers, room);
    }
    panes->has_news |= has_any;
    return has_any;
}

static void add_room(struct panes *panes, const struct meg_id *id, bool even_if_unlisted)
{
    const struct room_id key = key_of(id->text);
    struct meg_room *room = NULL;
    if (panes_find(panes, id->text) || meg_room(panes->client, id->text, &room) != MEG_OK ||
        (!room->is_listed && !even_if_unlisted)) {
        meg_free(room);
        return;
    }
    VEC_PUSH(panes->rooms, pane_new(panes->client, panes->settings, room));
    map_set(&panes->by_room, &key, panes->rooms.at[panes->rooms.count - 1]);
}

struct pane *panes_visit(struct panes *panes, const struct meg_id *room)
{
    add_room(panes, room, true);
    struct pane *pane = panes_find(panes, room->text);
    if (pane)
        pane->is_visited = !pane->room->is_listed;
    panes->has_news = true;
    return pane;
}

static int by_place(const void *left, const void *right)
{
    const struct pane *a = *(struct pane *const *)left, *b = *(struct pane *const *)right;
    if (a->place != b->place)
        return a->place < b->place ? -1 : 1;
    const int order = strcasecmp(a->room->name, b->room->name);
    return order ? order : strcmp(a->id.text, b->id.text);
}

/* By the time of joining. A successor takes its old room's place, and so its key; that goes last.
 */
static void sort(struct panes *panes)
{
    VEC_EACH (pane, panes->rooms)
        (*pane)->place = (*pane)->room->joined_at;
    VEC_EACH (pane, panes->rooms) {
        struct pane *heir = panes_find(panes, (*pane)->room->heir.text);
        if (!heir)
            continue;
        heir->place = MIN(heir->place, (*pane)->room->joined_at);
        (*pane)->place = INT64_MAX;
    }
    if (panes->rooms.count > 1)
        qsort(panes->rooms.at, panes->rooms.count, VEC_ITEM_SIZE(panes->rooms), by_place);
}

static void refresh_rooms(struct panes *panes, struct pane **shown)
{
    const uint32_t before = panes->rooms.count;
    panes->has_news = false;
    VEC_EACH (room, panes->strangers)
        add_room(panes, room, false);
    panes->strangers.count = 0;
    const bool has_grown = panes->rooms.count > before;
    for (uint32_t i = before; i-- > 0;) {
        struct pane *pane = panes->rooms.at[i];
        const struct room_id key = key_of(pane->id.text);
        /* An offer in one room is answered by joining another, and a successor can move in turn. */
        pane->is_due |=
            id_is_set(&pane->room->heir) || (has_grown && pane->notices && *pane->notices);
        if (pane->is_due)
            pane_refresh(pane);
        const bool is_shown = *shown && pane == (*shown)->main;
        if (pane->room->is_listed || (is_shown && pane->is_visited))
            continue;
        if (is_shown)
            *shown = NULL;
        map_set(&panes->by_room, &key, NULL);
        VEC_REMOVE(panes->rooms, i);
        pane_free(pane);
    }
    sort(panes);
}

void panes_refresh(struct panes *panes, struct pane **shown)
{
    panes_take_news(panes);
    if (panes->has_news || (*shown)->main->is_due)
        refresh_rooms(panes, shown);
    panes->all.count = 0;
    VEC_EACH (main, panes->rooms) {
        VEC_PUSH(panes->all, *main);
        VEC_EACH (other, (*main)->others)
            if (pane_is_listed(*other) || *other == *shown)
                VEC_PUSH(panes->all, *other);
    }
}
