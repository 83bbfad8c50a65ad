#include "net/tor/child.h"

#include "src/base/clock.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/input/path.h"
#include "src/system/descriptors.h"
#include "src/system/process.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum { EXIT_WAIT_MS = 2000 };

/* The caller frees it. NULL if there is none. */
static char *find_program(void)
{
    char *folders = copy_string(getenv("PATH") ? getenv("PATH") : "/usr/bin"), *rest = folders;
    struct buffer path = {0};
    while (rest && path.length == 0) {
        buffer_printf(&path, "%s/tor", strsep(&rest, ":"));
        if (path.bytes[0] != '/' || access(path.bytes, X_OK) != 0)
            buffer_free(&path);
    }
    free(folders);
    return path.bytes;
}

bool child_is_installed(struct error *error)
{
    char *program = find_program();
    const bool is_found = program != NULL;
    free(program);
    if (!is_found)
        return FAIL(error, "tor is not installed; on Debian, run: sudo apt install tor");
    return true;
}

/* Every byte is escaped, so no path or password can add a line. */
static void add_setting(struct buffer *out, const char *name, const char *value, const char *more)
{
    buffer_printf(out, "%s \"", name);
    for (; *value; value++)
        buffer_printf(out, "\\x%02x", (uint8_t)*value);
    buffer_printf(out, "%s\"\n", more);
}

static void add_settings(const struct child_options *options, struct buffer *out)
{
    buffer_printf(out,
                  "SocksPort 0\nHTTPTunnelPort auto OnionTrafficOnly\nRunAsDaemon 0\n"
                  "Log notice stdout\n__OwningControllerProcess %d\n",
                  getpid());
    add_setting(out, "DataDirectory", options->folder, "/data");
    if (options->service_port) {
        add_setting(out, "HiddenServiceDir", options->folder, "/service");
        buffer_printf(out, "HiddenServicePort 80 127.0.0.1:%u\n", options->service_port);
    }
    if (options->proxy.endpoint.host[0]) {
        buffer_add_text(out, "HTTPSProxy ");
        endpoint_format(&options->proxy.endpoint, out);
        buffer_add_text(out, "\n");
    }
    if (options->proxy.credentials[0])
        add_setting(out, "HTTPSProxyAuthenticator", options->proxy.credentials, "");
}

/* So a password is neither on disk nor in the process list. -1 on failure. */
static int open_settings(const struct child_options *options)
{
    struct buffer text = {0};
    add_settings(options, &text);
    const int file = system_secret_input("torrc", text.bytes, text.length);
    buffer_wipe(&text);
    return file;
}

/* It has a session of its own, out of the terminal's reach. If megchat is killed, the kernel ends
 * it, or else it soon sees that its __OwningControllerProcess is gone. */
static _Noreturn void become_tor(const char *program, const char *torrc, int settings, int log)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setsid();
    system_end_with_parent();
    dup2(settings, STDIN_FILENO);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    system_close_from(STDERR_FILENO + 1);
    execl(program, "tor", "--defaults-torrc", *torrc ? torrc : "/dev/null", "-f", "-", NULL);
    _exit(EXIT_FAILURE);
}

static bool start(struct child *child, const struct child_options *options, const char *torrc,
                  struct error *error)
{
    int log[2];
    if (!child_is_installed(error))
        return false;
    if (*torrc && access(torrc, R_OK) != 0)
        return FAIL_ERRNO(error, "cannot read torrc %s", torrc);
    if (!system_pipe(log, true))
        return FAIL_ERRNO(error, "cannot start tor");
    char *program = find_program();
    const int settings = open_settings(options);
    const pid_t pid = program && settings >= 0 ? fork() : -1;
    if (pid == 0)
        become_tor(program, torrc, settings, log[1]);
    if (pid < 0) {
        error_set_errno(error, "cannot start tor");
        close(log[0]);
    } else {
        *child = (struct child){
            .pid = pid, .log = log[0], .complaint = {.message = "it gave no reason"}};
    }
    if (settings >= 0)
        close(settings);
    close(log[1]);
    free(program);
    return pid > 0;
}

bool child_start(struct child *child, const struct child_options *options, struct error *error)
{
    struct buffer torrc = {0};
    path_add_expanded(&torrc, options->torrc);
    const bool ok = start(child, options, buffer_text(&torrc), error);
    buffer_free(&torrc);
    return ok;
}

/* NULL if the line lacks those words. */
static const char *after(const char *line, const char *words)
{
    const char *found = strstr(line, words);
    return found ? found + strlen(words) : NULL;
}

static void read_line(struct child *child, const char *line)
{
    const char *percent = after(line, "[notice] Bootstrapped "), *warning = after(line, "[warn] "),
               *port = after(line, "Opened HTTP tunnel listener connection (ready) on 127.0.0.1:");
    if (percent)
        child->percent = (uint32_t)strtoul(percent, NULL, 10);
    if (port)
        child->tunnel_port = (uint16_t)strtoul(port, NULL, 10);
    if (warning) {
        error_set(&child->complaint, "%s", warning);
        logger_write(LEVEL_INFO, "tor: %s", warning);
    }
}

bool child_read(struct child *child)
{
    char bytes[4 * KIB];
    struct buffer *text = &child->partial_line;
    const ssize_t length = read(child->log, bytes, sizeof bytes);
    if (length <= 0)
        return length < 0 && errno == EINTR;
    buffer_add(text, bytes, (size_t)length);
    for (char *end; (end = memchr(text->bytes, '\n', text->length));) {
        *end = '\0';
        read_line(child, text->bytes);
        buffer_splice(text, 0, (size_t)(end - text->bytes) + 1, span_of(""));
    }
    return true;
}

/* libev may have reaped it, and its number be another's. So only an open log shows that it runs. */
static bool has_ended(const struct child *child)
{
    struct pollfd log = {.fd = child->log, .events = POLLIN};
    return poll(&log, 1, 0) == 1 && log.revents & POLLHUP;
}

/* macOS reports a hang-up only to one who asks for input, so what is left in the log is dropped. */
static bool ends_within(const struct child *child, int64_t ms)
{
    const int64_t deadline = system_clock.steady(&system_clock) + ms;
    char unread[4 * KIB];
    for (int64_t left = ms; left >= 0; left = deadline - system_clock.steady(&system_clock)) {
        if (poll(&(struct pollfd){.fd = child->log, .events = POLLIN}, 1, (int)left) != 1)
            return false;
        if (read(child->log, unread, sizeof unread) == 0)
            return true;
    }
    return false;
}

void child_stop(struct child *child)
{
    if (!child->pid)
        return;
    if (!has_ended(child))
        kill(child->pid, SIGTERM);
    if (!ends_within(child, EXIT_WAIT_MS))
        kill(child->pid, SIGKILL);
    waitpid(child->pid, NULL, WNOHANG);
    close(child->log);
    buffer_free(&child->partial_line);
    *child = (struct child){0};
}
