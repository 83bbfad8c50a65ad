#include "ui/rpc/rpc.h"

#include "src/base/json.h"
#include "src/base/text.h"
#include "ui/commands/command.h"
#include "ui/commands/json.h"
#include "ui/rpc/methods.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    PARSE_ERROR = -32700,
    INVALID_REQUEST = -32600,
    NO_SUCH_METHOD = -32601,
    INVALID_PARAMS = -32602,
    /* Less the library's code. */
    SERVER_ERROR = -32000,
};

enum {
    MAX_LINE_BYTES = 1 << 20,
    MAX_BATCH = 100,
    READ_BYTES = 1 << 16,
    /* While this much is unwritten, no change and no request is taken up. */
    FULL_BYTES = 1 << 16,
};

struct rpc {
    struct meg *meg;
    const char *reader;
    /* Of each, the bytes before the offset are dealt with. */
    struct buffer input, output;
    size_t read_offset, write_offset;
    bool has_ended, skips_line, has_had_request;
    /* The requests of one line, which are carried out in turn; and in a batch, their answers. */
    json_t *requests, *answers;
    size_t current;
    /* What the next request waits for. It has no answer if `requests` is NULL. */
    struct request running;
};

static bool is_full(const struct rpc *rpc)
{
    return rpc->output.length - rpc->write_offset >= FULL_BYTES;
}

/* Takes the value. */
static void add_line(struct rpc *rpc, json_t *value)
{
    char *text = json_format(value);
    text_add_visible_json(&rpc->output, span_of(text));
    buffer_add_text(&rpc->output, "\n");
    free(text);
    json_decref(value);
}

static void notify(struct rpc *rpc, const char *method, json_t *params)
{
    add_line(rpc, json_pack("{ss ss so?}", "jsonrpc", "2.0", "method", method, "params", params));
}

static json_t *failure(int32_t code, const char *message, const char *reason)
{
    struct buffer text = {0};
    text_add_visible(&text, span_of(message), false);
    json_t *error = json_pack("{si ss}", "code", code, "message", buffer_text(&text));
    if (reason)
        json_object_set_new(error, "data", json_pack("{ss}", "reason", reason));
    buffer_free(&text);
    return error;
}

static void answer(struct rpc *rpc, const json_t *id, const char *field, json_t *value)
{
    json_t *response = json_pack("{ss sO? so}", "jsonrpc", "2.0", "id", id, field, value);
    if (rpc->answers)
        json_array_append_new(rpc->answers, response);
    else
        add_line(rpc, response);
}

/* Ends the current request with a result or an error, which it takes. One without an ID gets
 * neither. */
static void conclude(struct rpc *rpc, const char *field, json_t *value)
{
    const json_t *id = json_object_get(json_array_get(rpc->requests, rpc->current++), "id");
    if (id)
        answer(rpc, id, field, value);
    else
        json_decref(value);
}

static void conclude_call(struct rpc *rpc, enum meg_code code)
{
    static const char *const reasons[] = {"",          "failed",      "invalid",
                                          "not_found", "ambiguous",   "forbidden",
                                          "system",    "unreachable", "locked"};
    struct request *request = &rpc->running;
    const char *message =
        request->problem.message[0] ? request->problem.message : meg_error(rpc->meg);
    if (code == MEG_OK)
        conclude(rpc, "result", request->result ? json_incref(request->result) : json_object());
    else
        conclude(rpc, "error",
                 failure(code == MEG_INVALID ? INVALID_PARAMS : SERVER_ERROR - (int32_t)code,
                         message, reasons[code]));
    json_decref(request->result);
    *request = (struct request){0};
}

static bool start_following(struct rpc *rpc)
{
    return meg_stay(rpc->meg, NULL) == MEG_OK && meg_follow(rpc->meg, NULL, rpc->reader) == MEG_OK;
}

static void start_request(struct rpc *rpc)
{
    const json_t *request = json_array_get(rpc->requests, rpc->current),
                 *id = json_object_get(request, "id"), *params = json_object_get(request, "params");
    const char *name = json_get_text(request, "method");
    const struct method *method = name ? method_find(name) : NULL;
    const bool has_good_id = !id || json_is_string(id) || json_is_number(id) || json_is_null(id);
    struct error error;
    if (!json_text_is(request, "jsonrpc", "2.0") || !name || !has_good_id ||
        (params && !json_is_object(params) && !json_is_array(params))) {
        answer(rpc, has_good_id ? id : NULL, "error",
               failure(INVALID_REQUEST,
                       "a request is an object with \"jsonrpc\": \"2.0\", a method, and perhaps "
                       "params and an id",
                       NULL));
        rpc->current++;
    } else if (!method) {
        conclude(rpc, "error",
                 failure(NO_SUCH_METHOD, "there is no such method: man libmeg lists them", NULL));
    } else if (!method_check_params(method, params, &error)) {
        conclude(rpc, "error", failure(INVALID_PARAMS, error.message, NULL));
    } else {
        rpc->running = (struct request){.meg = rpc->meg, .params = params};
        rpc->has_had_request = true;
        const enum meg_code code = method->run(&rpc->running);
        const bool has_restarted = rpc->running.has_restarted;
        if (code != MEG_RUNNING)
            conclude_call(rpc, code);
        if (has_restarted && !start_following(rpc))
            notify(rpc, "remark", json_pack("{ss?}", "text", meg_error(rpc->meg)));
    }
}

static bool gather_matches(struct rpc *rpc)
{
    struct request *request = &rpc->running;
    const enum meg_code code = meg_poll(request->task);
    struct meg_message *match = meg_found(request->task);
    if (match)
        json_array_append_new(request->result, json_of_message(match, true));
    meg_free(match);
    if (code == MEG_RUNNING && json_array_size(request->result) < request->wanted)
        return match != NULL;
    meg_cancel(request->task);
    conclude_call(rpc, code == MEG_RUNNING ? MEG_OK : code);
    return true;
}

/* False while it runs. */
static bool finish_task(struct rpc *rpc)
{
    char *result;
    struct request *request = &rpc->running;
    if (request->wanted > 0)
        return gather_matches(rpc);
    if (meg_poll(request->task) == MEG_RUNNING)
        return false;
    const enum meg_code code = meg_finish(rpc->running.task, &result);
    if (result && rpc->running.field)
        rpc->running.result = json_pack("{ss?}", rpc->running.field, result);
    if (rpc->requests)
        conclude_call(rpc, code);
    else if (code != MEG_OK)
        notify(rpc, "remark", json_pack("{ss?}", "text", meg_error(rpc->meg)));
    rpc->running = (struct request){0};
    meg_free(result);
    return true;
}

static void read_requests(struct rpc *rpc, struct span line)
{
    static const char mark[] = "\xEF\xBB\xBF";
    json_error_t problem;
    if (line.length >= strlen(mark) && memcmp(line.bytes, mark, strlen(mark)) == 0)
        line = (struct span){line.bytes + strlen(mark), line.length - strlen(mark)};
    if (text_trim(line).length == 0)
        return;
    json_t *value = json_loadb(line.bytes, line.length, JSON_DECODE_ANY | JSON_ALLOW_NUL, &problem);
    if (!value) {
        answer(rpc, NULL, "error",
               failure(PARSE_ERROR,
                       memchr(line.bytes, 0, line.length)
                           ? "the line has a NUL, as UTF-16 does: send UTF-8"
                           : problem.text,
                       NULL));
    } else if (json_is_array(value) &&
               (json_array_size(value) == 0 || json_array_size(value) > MAX_BATCH)) {
        answer(rpc, NULL, "error", failure(INVALID_REQUEST, "a batch has 1 to 100 requests", NULL));
        json_decref(value);
    } else {
        rpc->answers = json_is_array(value) ? json_array() : NULL;
        rpc->requests = json_is_array(value) ? value : json_pack("[o]", value);
        rpc->current = 0;
    }
}

/* False if no whole line is there. */
static bool take_line(struct rpc *rpc)
{
    const char *start = buffer_text(&rpc->input) + rpc->read_offset;
    const size_t left = rpc->input.length - rpc->read_offset;
    const char *end = memchr(start, '\n', left);
    const size_t length = end ? (size_t)(end - start) : left;
    if (!end && length <= MAX_LINE_BYTES && !(rpc->has_ended && left > 0))
        return false;
    if (length > MAX_LINE_BYTES && !rpc->skips_line)
        answer(rpc, NULL, "error", failure(INVALID_REQUEST, "a line may have 1 MiB", NULL));
    else if (!rpc->skips_line)
        read_requests(rpc, (struct span){start, length});
    rpc->skips_line = !end;
    rpc->read_offset += length + (end != NULL);
    return true;
}

static void end_line(struct rpc *rpc)
{
    if (json_array_size(rpc->answers) > 0)
        add_line(rpc, json_incref(rpc->answers));
    json_decref(rpc->answers);
    json_decref(rpc->requests);
    rpc->answers = rpc->requests = NULL;
}

/* Takes one step with the requests. False if there is none to take now. */
static bool serve(struct rpc *rpc)
{
    if (rpc->running.task)
        return finish_task(rpc);
    if (!rpc->requests)
        return take_line(rpc);
    if (rpc->current < json_array_size(rpc->requests))
        start_request(rpc);
    else
        end_line(rpc);
    return true;
}

static bool tell_news(struct rpc *rpc)
{
    const char *remark = meg_remark(rpc->meg);
    struct meg_change *change = remark ? NULL : meg_next(rpc->meg);
    const bool has_news = remark || change;
    if (remark)
        notify(rpc, "remark", json_pack("{ss}", "text", remark));
    if (change && change->kind != MEG_ON_UNREADABLE)
        notify(rpc, json_change_name(change), json_of_change(change));
    meg_free(change);
    return has_news;
}

static bool read_input(struct rpc *rpc, struct error *error)
{
    buffer_splice(&rpc->input, 0, rpc->read_offset, span_of(""));
    rpc->read_offset = 0;
    const size_t length = rpc->input.length;
    const ssize_t got = read(STDIN_FILENO, buffer_extend(&rpc->input, READ_BYTES), READ_BYTES);
    buffer_truncate(&rpc->input, length + (size_t)MAX(got, 0));
    rpc->has_ended = got == 0;
    return got >= 0 || errno == EINTR || errno == EAGAIN ||
           FAIL_ERRNO(error, "cannot read the requests");
}

/* So little that a pipe which has polled as writable takes it without blocking. */
static bool write_output(struct rpc *rpc, struct error *error)
{
    const ssize_t done = write(STDOUT_FILENO, rpc->output.bytes + rpc->write_offset,
                               MIN(rpc->output.length - rpc->write_offset, PIPE_BUF));
    if (done < 0)
        return errno == EINTR || errno == EAGAIN || FAIL_ERRNO(error, "cannot write the answers");
    rpc->write_offset += (size_t)done;
    if (rpc->write_offset * 2 >= rpc->output.length) {
        buffer_splice(&rpc->output, 0, rpc->write_offset, span_of(""));
        rpc->write_offset = 0;
    }
    return true;
}

static bool run_until_end(struct rpc *rpc, int engine, struct error *error)
{
    for (;;) {
        for (bool has_more = true; has_more && !is_full(rpc);) {
            has_more = serve(rpc);
            has_more |= tell_news(rpc);
        }
        const bool is_idle = !is_full(rpc) && !rpc->running.task && !rpc->requests;
        if (is_idle && rpc->has_ended && rpc->output.length == 0)
            return true;
        struct pollfd fds[] = {{engine, POLLIN, 0},
                               {is_idle && !rpc->has_ended ? STDIN_FILENO : -1, POLLIN, 0},
                               {rpc->output.length > 0 ? STDOUT_FILENO : -1, POLLOUT, 0}};
        if (poll(fds, COUNT_OF(fds), -1) < 0 && errno != EINTR)
            return FAIL_ERRNO(error, "cannot wait");
        if (fds[0].revents)
            meg_wait(rpc->meg, 0);
        if ((fds[1].revents && !read_input(rpc, error)) ||
            (fds[2].revents && !write_output(rpc, error)))
            return false;
    }
}

/* The first sync comes before any request, so that nothing is encrypted to someone who was removed
 * meanwhile. The last one delivers what the requests wrote. */
bool rpc_run(struct meg *meg, bool is_offline, const char *reader, struct error *error)
{
    struct rpc rpc = {.meg = meg, .reader = reader};
    const bool is_open = start_following(&rpc) && meg_fd(rpc.meg) >= 0;
    bool ok = is_open || FAIL(error, "%s", meg_error(rpc.meg));
    if (ok && !is_offline)
        rpc.running.task = meg_sync(rpc.meg, NULL, NULL);
    ok = ok && run_until_end(&rpc, meg_fd(rpc.meg), error);
    if (rpc.running.task)
        meg_cancel(rpc.running.task);
    if (rpc.has_had_request && !is_offline &&
        meg_finish(meg_sync(rpc.meg, NULL, NULL), NULL) != MEG_OK)
        say(stderr, "megchat: warning: %s", meg_error(rpc.meg));
    json_decref(rpc.requests);
    json_decref(rpc.answers);
    buffer_wipe(&rpc.input);
    buffer_wipe(&rpc.output);
    return ok;
}
