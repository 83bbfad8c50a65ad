#include "data/files/allow_list.h"

#include "src/base/limits.h"
#include "src/base/text.h"
#include "src/input/text_file.h"

#include <sodium.h>

static bool take_token(struct allow_list *allow_list, struct span line, struct error *error)
{
    if (allow_list->token.length > 0)
        return FAIL(error, "expected one token, and # before a comment");
    buffer_add(&allow_list->token, line.bytes, line.length);
    return true;
}

static bool take_user(struct allow_list *allow_list, struct span line, struct error *error)
{
    struct user_id user;
    if (!user_id_parse((struct span){line.bytes, strcspn(line.bytes, " \t,;")}, &user))
        return FAIL(error, "expected a user ID as whoami prints it, or # before a comment");
    VEC_PUSH(allow_list->users, user);
    return true;
}

/* Takes each line that is neither blank nor a comment. */
static bool read_lines(const char *path,
                       bool (*take)(struct allow_list *, struct span, struct error *),
                       struct allow_list *allow_list, struct error *error)
{
    struct text_file *file = text_file_open(path, error);
    enum read_result result = file ? READ_MORE : READ_FAILED;
    struct span line;
    while (result == READ_MORE && (result = text_file_line(file, KIB, &line, error)) == READ_MORE) {
        line = text_trim_copied(line);
        if (line.length == 0 || line.bytes[0] == '#' || take(allow_list, line, error))
            continue;
        error_prefix(error, "%s, line %llu", path, (unsigned long long)text_file_line_number(file));
        result = READ_FAILED;
    }
    text_file_close(file);
    return result == READ_END;
}

static bool read_token(const char *path, struct allow_list *allow_list, struct error *error)
{
    if (!read_lines(path, take_token, allow_list, error))
        return false;
    if (allow_list->token.length == 0)
        return FAIL(error, "%s holds no token; a line that starts with # is a comment", path);
    return true;
}

static bool read_users(const char *path, struct allow_list *allow_list, struct error *error)
{
    if (!read_lines(path, take_user, allow_list, error))
        return false;
    if (allow_list->users.count == 0)
        return FAIL(error, "%s names nobody", path);
    return true;
}

bool allow_list_read(const char *token_path, const char *list_path, struct allow_list *allow_list,
                     struct error *error)
{
    *allow_list = (struct allow_list){0};
    bool ok = true;
    if (token_path)
        ok = read_token(token_path, allow_list, error);
    if (ok && list_path)
        ok = read_users(list_path, allow_list, error);
    if (!ok)
        allow_list_free(allow_list);
    return ok;
}

void allow_list_free(struct allow_list *allow_list)
{
    buffer_wipe(&allow_list->token);
    VEC_FREE(allow_list->users);
}

bool allow_list_includes(const struct allow_list *allow_list, const struct user_id *user,
                         struct span token)
{
    if (!allow_list || allow_list->token.length + allow_list->users.count == 0)
        return true;
    VEC_EACH (listed, allow_list->users)
        if (ID_EQUAL(listed, user))
            return true;
    return token.length > 0 && token.length == allow_list->token.length &&
           sodium_memcmp(token.bytes, allow_list->token.bytes, token.length) == 0;
}
