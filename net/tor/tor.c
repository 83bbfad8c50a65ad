#include "net/tor/tor.h"

#include "data/files/folder.h"
#include "net/loop/loop.h"
#include "net/tor/child.h"
#include "net/tor/onion.h"
#include "src/base/logger.h"
#include "src/base/text.h"

#include <errno.h>
#include <ev.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#define KEY_FILE "onion-key"
#define LOCK_FILE "tor-lock"
#define LOOK_SECONDS 1.0
#define RETRY_SECONDS 15.0

struct tor {
    const struct home *home;
    uint16_t service_port;
    /* Its holder writes "PERCENT PORT" into it. */
    int lock;
    struct child child;
    ev_io log;
    ev_timer next_try;
    uint32_t percent;
    struct proxy tunnel;
    struct error problem;
};

bool tor_is_on(const struct home *home)
{
    char *text = home_recall(home, TOR_SWITCH_FILE);
    const bool is_on = strcmp(text, "yes") == 0;
    free(text);
    return is_on;
}

bool tor_turn(const struct home *home, bool on, struct error *error)
{
    if (on && !child_is_installed(error))
        return false;
    /* The key comes first, or a process that sees the switch could make another at the same time.
     */
    struct signer *key = on ? tor_onion_key(home, error) : NULL;
    if (on && !key)
        return false;
    signer_free(key);
    return home_remember(home, TOR_SWITCH_FILE, on ? "yes" : "no", error);
}

struct signer *tor_onion_key(const struct home *home, struct error *error)
{
    struct buffer text = {0}, seed = {0};
    struct signer *key = NULL;
    if (!disk_read_all(home->folder, KEY_FILE, &text, error))
        return NULL;
    if (text.length == 0) {
        key = signer_new(NULL);
        base64_add(&text, key->secret, KEY_BYTES);
        if (!home_remember(home, KEY_FILE, text.bytes, error)) {
            signer_free(key);
            key = NULL;
        }
    } else if (base64_read(text_trim(buffer_span(&text)), &seed) && seed.length == KEY_BYTES) {
        key = signer_new((const uint8_t *)seed.bytes);
    } else {
        error_set(error, "%s/" KEY_FILE " is damaged: restore it, or remove it for a new address",
                  home->folder->path);
    }
    buffer_wipe(&text);
    buffer_wipe(&seed);
    return key;
}

static bool give_key_to_tor(const struct home *home, const char *folder, struct error *error)
{
    struct buffer path = {0}, contents = {0};
    buffer_printf(&path, "%s/service", folder);
    struct signer *key = tor_onion_key(home, error);
    struct disk *disk = key ? folder_open(path.bytes, error) : NULL;
    bool ok = disk != NULL;
    if (ok) {
        onion_add_key_file(key, &contents);
        disk->remove(disk, "hs_ed25519_public_key");
        struct replacement file = replacement_begin(disk, "hs_ed25519_secret_key");
        replacement_write(&file, 0, buffer_span(&contents));
        ok = replacement_finish(&file, error);
        folder_close(disk);
    }
    signer_free(key);
    buffer_wipe(&contents);
    buffer_free(&path);
    return ok;
}

static bool start_in(struct tor *tor, const char *folder, struct error *error)
{
    const struct settings *settings = &tor->home->settings;
    struct child_options options = {
        .folder = folder, .torrc = settings->torrc, .service_port = tor->service_port};
    struct disk *disk = folder_open(folder, error);
    if (!disk)
        return false;
    folder_close(disk);
    if (!proxy_choose(settings->proxy, &(struct endpoint){0}, &options.proxy, error))
        return false;
    if (tor->service_port && !give_key_to_tor(tor->home, folder, error))
        return false;
    return child_start(&tor->child, &options, error);
}

static void try_again_in(struct tor *tor, double seconds)
{
    ev_timer_set(&tor->next_try, seconds, 0);
    ev_timer_start(loop_current(), &tor->next_try);
}

static void share_progress(struct tor *tor)
{
    char text[16] = "";
    tor->percent = tor->child.percent;
    tor->tunnel.endpoint.port = tor->child.tunnel_port;
    snprintf(text, sizeof text, "%u %u", tor->percent, tor->tunnel.endpoint.port);
    if (pwrite(tor->lock, text, sizeof text, 0) < 0)
        logger_write(LEVEL_INFO, "cannot share tor with other processes: %s", strerror(errno));
}

static void read_progress(struct tor *tor)
{
    char text[17] = "", *rest = text;
    if (pread(tor->lock, text, sizeof text - 1, 0) < 0)
        text[0] = '\0';
    tor->percent = (uint32_t)strtoul(text, &rest, 10);
    tor->tunnel.endpoint.port = (uint16_t)strtoul(rest, NULL, 10);
}

static void stop(struct tor *tor)
{
    ev_io_stop(loop_current(), &tor->log);
    child_stop(&tor->child);
    if (tor->home->key)
        home_drop_key_of_tor(tor->home);
    share_progress(tor);
    flock(tor->lock, LOCK_UN);
}

static void fail(struct tor *tor)
{
    logger_write(LEVEL_WARNING, "%s", tor->problem.message);
    stop(tor);
    try_again_in(tor, RETRY_SECONDS);
}

static void on_log(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    struct tor *tor = watcher->data;
    if (child_read(&tor->child)) {
        if (tor->home->key && tor->child.percent > 0)
            home_drop_key_of_tor(tor->home);
        share_progress(tor);
        return;
    }
    error_set(&tor->problem, "tor has ended: %.500s", tor->child.complaint.message);
    fail(tor);
}

static void start_or_borrow(struct tor *tor)
{
    tor->problem.message[0] = '\0';
    if (flock(tor->lock, LOCK_EX | LOCK_NB) != 0) {
        read_progress(tor);
        try_again_in(tor, LOOK_SECONDS);
        return;
    }
    struct buffer folder = {0};
    struct error error;
    buffer_printf(&folder, "%s/tor", tor->home->folder->path);
    share_progress(tor);
    if (start_in(tor, folder.bytes, &error)) {
        ev_io_set(&tor->log, tor->child.log, EV_READ);
        ev_io_start(loop_current(), &tor->log);
    } else {
        tor->problem = error;
        fail(tor);
    }
    buffer_free(&folder);
}

static void on_next_try(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    start_or_borrow(timer->data);
}

struct tor *tor_new(const struct home *home, uint16_t service_port)
{
    struct tor *tor = NEW(struct tor);
    struct buffer path = {0};
    buffer_printf(&path, "%s/" LOCK_FILE, home->folder->path);
    *tor = (struct tor){.home = home,
                        .service_port = service_port,
                        .lock = open(path.bytes, O_RDWR | O_CREAT | O_CLOEXEC, 0600),
                        .tunnel = {.endpoint.host = "127.0.0.1", .is_tor = true}};
    ev_init(&tor->log, on_log);
    ev_init(&tor->next_try, on_next_try);
    tor->log.data = tor->next_try.data = tor;
    if (tor->lock < 0)
        error_set_errno(&tor->problem, "cannot open %s", path.bytes);
    else
        start_or_borrow(tor);
    buffer_free(&path);
    return tor;
}

void tor_free(struct tor *tor)
{
    if (!tor)
        return;
    ev_timer_stop(loop_current(), &tor->next_try);
    if (tor->child.pid)
        stop(tor);
    if (tor->lock >= 0)
        close(tor->lock);
    free(tor);
}

struct tor_status tor_status(const struct tor *tor)
{
    const bool is_ready = tor->percent == 100 && tor->tunnel.endpoint.port != 0;
    return (struct tor_status){.percent = tor->percent,
                               .is_starting = !is_ready && !tor->problem.message[0],
                               .tunnel = is_ready ? &tor->tunnel : NULL,
                               .problem = tor->problem.message};
}
