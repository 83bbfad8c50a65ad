#include "ui/terminal/explorer/layout.h"

#include "src/base/background.h"
#include "src/base/text.h"
#include "ui/graph/reduce.h"
#include "ui/terminal/views/follower.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A live room is laid out from its end. The window grows when the cursor nears its start. */
enum { FIRST_WINDOW = 4096, WINDOW_MARGIN = 200, WINDOW_GROWTH = 4 };

struct layout {
    struct subject subject;
    struct follower follower;
    struct wishes wishes;
    /* What is on screen; and the work that made it, and that makes the next. */
    const struct scene *scene;
    struct background *made, *making;
    bool is_stale;
    /* With `has_goal`, the event for the cursor in the next scene. */
    bool has_goal;
    uint32_t goal;
};

bool filter_is_set(const struct filter *filter)
{
    return filter->sender != NONE || filter->type != NONE || filter->text.length > 0;
}

const struct scene *layout_scene(const struct layout *layout)
{
    return layout->scene;
}

struct wishes *layout_wishes(struct layout *layout)
{
    return &layout->wishes;
}

void layout_reach_start(struct layout *layout)
{
    layout->follower.window = NONE;
    follower_look_again();
}

void layout_go_to(struct layout *layout, uint32_t source)
{
    layout->is_stale = layout->has_goal = true;
    layout->goal = source;
}

void layout_reveal(struct layout *layout, struct cursor *cursor, uint32_t source)
{
    const struct scene *scene = layout->scene;
    const uint32_t vertex = scene ? scene_place(scene, outline_find(scene->outline, source)) : NONE;
    if (vertex == NONE || scene->dag.vertices.at[vertex].folded) {
        VEC_PUSH(layout->wishes.pinned, source);
        layout_go_to(layout, source);
        return;
    }
    cursor_put(cursor, scene->lanes.places[vertex].row);
}

typedef void name_adder(struct subject subject, uint32_t number, struct buffer *out);

static uint8_t *apply_filter(const struct layout *layout, uint32_t count, uint32_t only,
                             name_adder *add_name)
{
    uint8_t *verdicts = allocate(count, 1);
    char *wanted = text_fold(buffer_text(&layout->wishes.filter.text));
    struct buffer name = {0};
    for (uint32_t number = 0; number < count; number++) {
        buffer_truncate(&name, 0);
        if (*wanted)
            add_name(layout->subject, number, &name);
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

static void order_scene(struct layout *layout)
{
    struct scene *scene = NEW(struct scene);
    *scene = (struct scene){.outline = outline_hold(layout->follower.outline),
                            .hidden = layout->wishes.hidden,
                            .folding = layout->wishes.folding,
                            .marks = {layout->wishes.marks[0], layout->wishes.marks[1]}};
    VEC_EACH (source, layout->wishes.pinned)
        VEC_PUSH(scene->pinned, *source);
    if (filter_is_set(&layout->wishes.filter)) {
        scene->senders = apply_filter(layout, subject_user_count(layout->subject),
                                      layout->wishes.filter.sender, subject_add_user);
        scene->types = apply_filter(layout, subject_type_count(layout->subject),
                                    layout->wishes.filter.type, subject_add_type);
    }
    layout->is_stale = false;
    layout->making = background_start(make_scene, discard_scene, scene,
                                      scene->outline->dag.vertices.count <= QUICK_EVENTS);
}

/* Without a goal the cursor stays on its event; on the last row, it stays on the newest. */
static void take_scene(struct layout *layout, struct cursor *cursor)
{
    const struct scene *scene = background_result(layout->making);
    if (!scene)
        return;
    const uint32_t above = cursor->row - MIN(cursor->top, cursor->row);
    uint32_t source = cursor->row + 1 < cursor_row_count(layout->scene)
                          ? cursor_source(cursor, layout->scene)
                          : NONE;
    if (layout->has_goal)
        source = layout->goal;
    layout->has_goal &= layout->is_stale;
    background_release(layout->made);
    layout->made = layout->making;
    layout->making = NULL;
    layout->scene = scene;
    cursor_put(cursor, scene_row_near(scene, source));
    cursor->top = cursor->row - MIN(above, cursor->row);
}

static void forget_events(struct layout *layout)
{
    background_release(layout->made);
    background_release(layout->making);
    layout->made = layout->making = NULL;
    layout->scene = NULL;
    layout->wishes.marks[0] = layout->wishes.marks[1] = layout->wishes.filter.sender = NONE;
    layout->wishes.hidden = 0;
    VEC_FREE(layout->wishes.pinned);
    layout_go_to(layout, NONE);
}

/* A time in the past stays where it is. */
static void follow_room(struct layout *layout, const struct cursor *cursor)
{
    struct follower *follower = &layout->follower;
    const uint32_t size_before = follower->outline ? follower->outline->source_count : 0;
    if (filter_is_set(&layout->wishes.filter) || layout->wishes.marks[1] != NONE)
        follower->window = NONE;
    else if (follower->outline && layout->scene && layout->scene->outline == follower->outline &&
             follower->outline->has_older && !(layout->scene->folding & FOLD_PLAIN) &&
             cursor->row < WINDOW_MARGIN)
        follower->window *= follower->window <= follower->known_window ? WINDOW_GROWTH : 1;
    if (!follower_step(follower))
        return;
    if (layout->wishes.hidden > 0)
        layout->wishes.hidden += follower->outline->source_count - size_before;
    layout->is_stale = true;
}

bool layout_catch_up(struct layout *layout, struct cursor *cursor)
{
    const bool is_outdated = follower_drop_outdated(&layout->follower);
    if (is_outdated)
        forget_events(layout);
    take_scene(layout, cursor);
    if (!layout->making)
        follow_room(layout, cursor);
    if (!layout->making && layout->is_stale && layout->follower.outline && !layout->follower.next) {
        order_scene(layout);
        take_scene(layout, cursor);
    }
    if (layout->making)
        follower_look_again();
    return !is_outdated;
}

bool layout_is_behind(const struct layout *layout)
{
    return layout->making || layout->is_stale || layout->follower.next;
}

struct layout *layout_new(struct subject subject, uint32_t place, struct error *error)
{
    struct layout *layout = NEW(struct layout);
    uint32_t window = FIRST_WINDOW;
    *layout = (struct layout){
        .subject = subject,
        .wishes = {.folding = FOLD_ROUTINE, .marks = {NONE, NONE}, .filter = {NONE, NONE, {0}}}};
    layout_go_to(layout, place == NONE ? NONE : meg_shape(subject.view)->order[place]);
    if (place != NONE)
        window += meg_shape(subject.view)->events - place;
    if (follower_start(&layout->follower, subject, window, error))
        return layout;
    layout_free(layout);
    return NULL;
}

struct outline *layout_outline(const struct layout *layout)
{
    return layout->follower.outline;
}

void layout_free(struct layout *layout)
{
    if (!layout)
        return;
    forget_events(layout);
    follower_stop(&layout->follower);
    buffer_free(&layout->wishes.filter.text);
    free(layout);
}
