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
    pane_list all;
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
    VEC_EACH (pane, panes->all)
        pane_free(*pane);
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

static struct room_id key_of(const struct meg_id *room)
{
    struct room_id key = {0};
    room_id_parse(span_of(room->text), &key);
    return key;
}

struct pane *panes_find(const struct panes *panes, const struct meg_id *room)
{
    const struct room_id key = key_of(room);
    return id_is_set(room) ? map_get(&panes->by_room, &key) : NULL;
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
        struct pane *pane = panes_find(panes, &room);
        if (pane)
            pane->is_due = true;
        else
            VEC_PUSH(panes->strangers, room);
    }
    panes->has_news |= has_any;
    return has_any;
}

static void add_if_listed(struct panes *panes, const struct meg_id *id)
{
    const struct room_id key = key_of(id);
    struct meg_room *room = NULL;
    if (panes_find(panes, id) || meg_room(panes->client, id->text, &room) != MEG_OK ||
        !room->is_listed) {
        meg_free(room);
        return;
    }
    VEC_PUSH(panes->all, pane_new(panes->client, panes->settings, room));
    map_set(&panes->by_room, &key, panes->all.at[panes->all.count - 1]);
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
    VEC_EACH (pane, panes->all)
        (*pane)->place = (*pane)->room->joined_at;
    VEC_EACH (pane, panes->all) {
        struct pane *heir = panes_find(panes, &(*pane)->room->heir);
        if (!heir)
            continue;
        heir->place = MIN(heir->place, (*pane)->room->joined_at);
        (*pane)->place = INT64_MAX;
    }
    if (panes->all.count > 1)
        qsort(panes->all.at, panes->all.count, VEC_ITEM_SIZE(panes->all), by_place);
}

void panes_refresh(struct panes *panes, struct pane **shown)
{
    const uint32_t before = panes->all.count;
    panes_take_news(panes);
    if (!panes->has_news)
        return;
    panes->has_news = false;
    VEC_EACH (room, panes->strangers)
        add_if_listed(panes, room);
    panes->strangers.count = 0;
    const bool has_grown = panes->all.count > before;
    for (uint32_t i = before; i-- > 0;) {
        struct pane *pane = panes->all.at[i];
        const struct room_id key = key_of(&pane->id);
        /* An offer in one room is answered by joining another, and a successor can move in turn. */
        pane->is_due |=
            id_is_set(&pane->room->heir) || (has_grown && pane->notices && *pane->notices);
        if (pane->is_due)
            pane_refresh(pane);
        if (pane->room->is_listed)
            continue;
        if (pane == *shown)
            *shown = NULL;
        map_set(&panes->by_room, &key, NULL);
        VEC_REMOVE(panes->all, i);
        pane_free(pane);
    }
    sort(panes);
}
