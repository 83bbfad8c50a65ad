#include "data/files/creators.h"

#include "data/files/text_file.h"
#include "src/base/limits.h"
#include "src/base/text.h"

#include <sodium.h>

static bool take_token(struct creators *creators, struct span line, struct error *error)
{
    if (creators->token.length > 0)
        return FAIL(error, "expected one token, and # before a comment");
    buffer_add(&creators->token, line.bytes, line.length);
    return true;
}

static bool take_user(struct creators *creators, struct span line, struct error *error)
{
    struct user_id user;
    if (!user_id_parse((struct span){line.bytes, strcspn(line.bytes, " \t,;")}, &user))
        return FAIL(error, "expected a user ID as whoami prints it, or # before a comment");
    VEC_PUSH(creators->users, user);
    return true;
}

/* Takes each line that is neither blank nor a comment. */
static bool read_lines(const char *path,
                       bool (*take)(struct creators *, struct span, struct error *),
                       struct creators *creators, struct error *error)
{
    struct text_file *file = text_file_open(path, error);
    enum read_result result = file ? READ_MORE : READ_FAILED;
    struct span line;
    while (result == READ_MORE && (result = text_file_line(file, KIB, &line, error)) == READ_MORE) {
        line = text_trim(line);
        if (line.length == 0 || line.bytes[0] == '#' || take(creators, line, error))
            continue;
        error_prefix(error, "%s, line %llu", path, (unsigned long long)text_file_line_number(file));
        result = READ_FAILED;
    }
    text_file_close(file);
    return result == READ_END;
}

bool creators_read(const char *token_path, const char *list_path, struct creators *creators,
                   struct error *error)
{
    *creators = (struct creators){0};
    const bool ok =
        (!token_path || (read_lines(token_path, take_token, creators, error) &&
                         (creators->token.length > 0 ||
                          FAIL(error, "%s holds no token; a line that starts with # is a comment",
                               token_path)))) &&
        (!list_path || (read_lines(list_path, take_user, creators, error) &&
                        (creators->users.count > 0 || FAIL(error, "%s names nobody", list_path))));
    if (!ok)
        creators_free(creators);
    return ok;
}

void creators_free(struct creators *creators)
{
    buffer_wipe(&creators->token);
    VEC_FREE(creators->users);
}

bool creators_include(const struct creators *creators, const struct user_id *user,
                      struct span token)
{
    if (!creators || creators->token.length + creators->users.count == 0)
        return true;
    VEC_EACH (listed, creators->users)
        if (ID_EQUAL(listed, user))
            return true;
    return token.length > 0 && token.length == creators->token.length &&
           sodium_memcmp(token.bytes, creators->token.bytes, token.length) == 0;
}
