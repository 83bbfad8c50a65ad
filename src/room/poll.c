#include "src/room/poll.h"

#include "src/base/json.h"
#include "src/base/limits.h"
#include "src/base/text.h"

#include <string.h>

static bool check_line(const char *what, const char *text, size_t most, struct error *error)
{
    return text_check(what, span_of(text), most, error) &&
           (!strpbrk(text, "\r\n") || FAIL_AS(ERROR_INVALID, error, "%s is one line", what));
}

json_t *poll_content(const char *question, const char *const *options, struct error *error)
{
    struct buffer body = {0};
    json_t *list = json_array();
    uint32_t count = 0;
    bool ok = check_line("a question", question, MAX_TOPIC_BYTES, error);
    buffer_printf(&body, "Poll: %s", question);
    for (; ok && options[count] && count <= MAX_POLL_OPTIONS; count++) {
        ok = check_line("an option", options[count], MAX_OPTION_BYTES, error);
        json_array_append_new(list, json_string(options[count]));
        buffer_printf(&body, "\n%u. %s", count + 1, options[count]);
    }
    if (ok && (count < 2 || count > MAX_POLL_OPTIONS))
        ok = FAIL_AS(ERROR_INVALID, error, "a poll has 2 to %d options", MAX_POLL_OPTIONS);
    buffer_add_text(&body, "\nTo vote, react with a number.");
    json_t *content = ok ? json_pack("{ss s{ss sO}}", "body", body.bytes, "poll", "question",
                                     question, "options", list)
                         : NULL;
    json_decref(list);
    buffer_wipe(&body);
    return content;
}

const char *poll_question(const json_t *content)
{
    return json_get_text(json_object_get(content, "poll"), "question");
}

static const json_t *options_of(const json_t *content)
{
    return json_object_get(json_object_get(content, "poll"), "options");
}

uint32_t poll_option_count(const json_t *content)
{
    const size_t count = poll_question(content) ? json_array_size(options_of(content)) : 0;
    return count >= 2 && count <= MAX_POLL_OPTIONS ? (uint32_t)count : 0;
}

const char *poll_option(const json_t *content, uint32_t option)
{
    return json_span(json_array_get(options_of(content), option)).bytes;
}

uint32_t poll_vote_of(const char *reaction, uint32_t option_count)
{
    uint64_t number;
    return reaction[0] >= '1' && reaction[0] <= '9' &&
                   text_to_number(reaction, 1, option_count, &number)
               ? (uint32_t)number
               : 0;
}
