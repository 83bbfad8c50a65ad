/* Which events the explorer holds, and their rows. */
#include "src/base/text.h"
#include "ui/graph/reduce.h"
#include "ui/terminal/explorer/state.h"

/* A live room is laid out from its end. The window grows when the cursor nears its start. */
enum { FIRST_WINDOW = 4096, WINDOW_MARGIN = 200, WINDOW_GROWTH = 4 };

uint32_t explorer_cursor_vertex(const struct explorer *explorer)
{
    return explorer->scene->lanes.vertices[explorer->row];
}

uint32_t explorer_cursor_source(const struct explorer *explorer)
{
    return explorer->scene->dag.vertices.at[explorer_cursor_vertex(explorer)].source;
}

uint32_t explorer_row_count(const struct explorer *explorer)
{
    return explorer->scene ? explorer->scene->dag.vertices.count : 0;
}

bool explorer_has_filter(const struct explorer *explorer)
{
    const struct filter *filter = &explorer->filter;
    return filter->sender != NONE || filter->type != NONE || filter->text.length > 0;
}

void explorer_go_to(struct explorer *explorer, uint32_t source)
{
    explorer->is_stale = explorer->has_goal = true;
    explorer->goal = source;
}

void explorer_reveal(struct explorer *explorer, uint32_t source)
{
    const struct scene *scene = explorer->scene;
    const uint32_t vertex = scene ? scene_place(scene, outline_find(scene->outline, source)) : NONE;
    if (vertex == NONE || scene->dag.vertices.at[vertex].folded) {
        VEC_PUSH(explorer->pinned, source);
        explorer_go_to(explorer, source);
        return;
    }
    explorer->row = scene->lanes.places[vertex].row;
    explorer->came_from = NONE;
    explorer->follows_cursor = true;
}

void explorer_reach_back(struct explorer *explorer)
{
    struct follower *follower = &explorer->follower;
    if (follower->window <= follower->known_window)
        follower->window *= WINDOW_GROWTH;
}

typedef void name_adder(struct subject subject, uint32_t number, struct buffer *out);

static uint8_t *apply_filter(const struct explorer *explorer, uint32_t count, uint32_t only,
                             name_adder *add_name)
{
    uint8_t *verdicts = allocate(count, 1);
    char *wanted = text_fold(buffer_text(&explorer->filter.text));
    struct buffer name = {0};
    for (uint32_t number = 0; number < count; number++) {
        buffer_truncate(&name, 0);
        if (*wanted)
            add_name(explorer->subject, number, &name);
        char *folded = text_fold(buffer_text(&name));
        verdicts[number] = (only == NONE || only == number ? FILTER_ALLOWED : 0) |
                           (strstr(folded, wanted) ? FILTER_NAMED : 0);
        free(folded);
    }
    buffer_free(&name);
    free(wanted);
    return verdicts;
}

static void make_scene(void *scene)
{
    scene_make(scene);
}

static void discard_scene(void *scene)
{
    scene_free(scene);
}

static void order_scene(struct explorer *explorer)
{
    struct scene *scene = NEW(struct scene);
    *scene = (struct scene){.outline = outline_hold(explorer->follower.outline),
                            .hidden = explorer->hidden,
                            .folding = explorer->folding,
                            .marks = {explorer->marks[0], explorer->marks[1]}};
    VEC_EACH (source, explorer->pinned)
        VEC_PUSH(scene->pinned, *source);
    if (explorer_has_filter(explorer)) {
        scene->senders = apply_filter(explorer, subject_user_count(explorer->subject),
                                      explorer->filter.sender, subject_add_user);
        scene->types = apply_filter(explorer, subject_type_count(explorer->subject),
                                    explorer->filter.type, subject_add_type);
    }
    explorer->is_stale = false;
    explorer->making = background_start(make_scene, discard_scene, scene,
                                        scene->outline->dag.vertices.count <= QUICK_EVENTS);
}

/* Without a goal the cursor stays on its event; on the last row, it stays on the newest. */
static void take_scene(struct explorer *explorer)
{
    const struct scene *scene = background_result(explorer->making);
    if (!scene)
        return;
    const uint32_t above = explorer->row - MIN(explorer->top, explorer->row);
    uint32_t source =
        explorer->row + 1 < explorer_row_count(explorer) ? explorer_cursor_source(explorer) : NONE;
    if (explorer->has_goal)
        source = explorer->goal;
    explorer->has_goal &= explorer->is_stale;
    background_release(explorer->made);
    explorer->made = explorer->making;
    explorer->making = NULL;
    explorer->scene = scene;
    explorer->row = scene_row_near(scene, source);
    explorer->top = explorer->row - MIN(above, explorer->row);
    explorer->came_from = NONE;
    explorer->follows_cursor = true;
}

void explorer_stop_search(struct explorer *explorer)
{
    free(explorer->search.folded);
    explorer->search = (struct graph_search){0};
}

static void forget_events(struct explorer *explorer)
{
    explorer_stop_search(explorer);
    background_release(explorer->made);
    background_release(explorer->making);
    explorer->made = explorer->making = NULL;
    explorer->scene = NULL;
    explorer->marks[0] = explorer->marks[1] = explorer->filter.sender = NONE;
    explorer->hidden = 0;
    VEC_FREE(explorer->pinned);
    explorer_go_to(explorer, NONE);
}

/* A time in the past stays where it is. */
static void follow_room(struct explorer *explorer)
{
    struct follower *follower = &explorer->follower;
    const uint32_t size_before = follower->outline ? follower->outline->source_count : 0;
    if (explorer_has_filter(explorer) || explorer->marks[1] != NONE)
        follower->window = NONE;
    else if (follower->outline && explorer->scene &&
             explorer->scene->outline == follower->outline && follower->outline->has_older &&
             !(explorer->scene->folding & FOLD_PLAIN) && explorer->row < WINDOW_MARGIN)
        explorer_reach_back(explorer);
    if (!follower_step(follower))
        return;
    if (explorer->hidden > 0)
        explorer->hidden += follower->outline->source_count - size_before;
    explorer->is_stale = true;
}

void explorer_catch_up(struct explorer *explorer)
{
    if (follower_drop_outdated(&explorer->follower))
        forget_events(explorer);
    take_scene(explorer);
    if (!explorer->making)
        follow_room(explorer);
    if (!explorer->making && explorer->is_stale && explorer->follower.outline &&
        !explorer->follower.next) {
        order_scene(explorer);
        take_scene(explorer);
    }
    if (explorer->making)
        follower_look_again();
}

bool explorer_is_behind(const struct explorer *explorer)
{
    return explorer->making || explorer->is_stale || explorer->follower.next;
}

struct explorer *explorer_new(struct subject subject, uint32_t place, struct error *error)
{
    struct explorer *explorer = NEW(struct explorer);
    uint32_t window = FIRST_WINDOW;
    *explorer = (struct explorer){.subject = subject,
                                  .folding = FOLD_ROUTINE,
                                  .marks = {NONE, NONE},
                                  .filter = {NONE, NONE, {0}}};
    explorer_go_to(explorer, place == NONE ? NONE : meg_shape(subject.view)->order[place]);
    if (place != NONE)
        window += meg_shape(subject.view)->events - place;
    if (follower_start(&explorer->follower, subject, window, error))
        return explorer;
    explorer_free(explorer);
    return NULL;
}

struct outline *explorer_outline(const struct explorer *explorer)
{
    return explorer->follower.outline;
}

void explorer_free(struct explorer *explorer)
{
    if (!explorer)
        return;
    forget_events(explorer);
    follower_stop(&explorer->follower);
    buffer_wipe(&explorer->pager.text);
    buffer_free(&explorer->filter.text);
    buffer_free(&explorer->query.text);
    buffer_free(&explorer->last_query);
    free(explorer);
}
