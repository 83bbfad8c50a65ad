#include "ui/terminal/views/follower.h"

#include "src/base/clock.h"
#include "ui/terminal/screen/terminal_loop.h"

#define LOOK_AGAIN_SECONDS 0.03

enum { STEPS_BETWEEN_CLOCKS = 2000 };

bool follower_start(struct follower *follower, struct subject subject, uint32_t window,
                    struct error *error)
{
    *follower = (struct follower){.subject = subject, .window = window};
    if (subject.view)
        follower->load = meg_shape(subject.view)->load;
    else
        follower->outline = outline_of(subject, NONE, error);
    return subject.view || follower->outline;
}

void follower_stop(struct follower *follower)
{
    outline_release(follower->outline);
    outline_release(follower->next);
    follower->outline = follower->next = NULL;
}

bool follower_drop_outdated(struct follower *follower)
{
    struct meg_view *view = follower->subject.view;
    if (!view || follower->load == meg_shape(view)->load)
        return false;
    follower_stop(follower);
    follower->load = meg_shape(view)->load;
    return true;
}

static void begin_if_behind(struct follower *follower)
{
    struct meg_view *view = follower->subject.view;
    const uint32_t size = meg_shape(view)->events, version = meg_shape(view)->version,
                   window = MIN(follower->window, size);
    if (follower->outline && size == follower->known_size && version == follower->known_version &&
        window == follower->known_window)
        return;
    follower->next = outline_begin(view, size - window, size);
    follower->known_window = window;
    follower->known_size = size;
    follower->known_version = version;
}

bool follower_step(struct follower *follower)
{
    if (follower->subject.view && !follower->next)
        begin_if_behind(follower);
    if (!follower->next)
        return false;
    const int64_t pause_at = system_clock.steady(&system_clock) + SLICE_MS;
    while (!outline_read(follower->next, follower->subject.view, ROOM_ONLY, STEPS_BETWEEN_CLOCKS)) {
        if (follower->known_window > QUICK_EVENTS &&
            system_clock.steady(&system_clock) >= pause_at) {
            terminal_loop_redraw_in(0);
            return false;
        }
    }
    outline_release(follower->outline);
    follower->outline = follower->next;
    follower->next = NULL;
    return true;
}

void follower_look_again(void)
{
    terminal_loop_redraw_in(LOOK_AGAIN_SECONDS);
}
