#include "src/room/people.h"

#include "src/base/limits.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

enum { GROUPS_PER_KEY = 6, GROUP_BYTES = 5, GROUP_LENGTH = 6 };

const json_t *people_entry(const struct people *people, const struct user_id *user)
{
    return people->entries ? json_object_get(people->entries, user_id_text(user).text) : NULL;
}

bool people_is_checked(const struct people *people, const struct user_id *user)
{
    return json_get_flag(people_entry(people, user), "checked");
}

const char *people_alias(const struct people *people, const struct user_id *user)
{
    const char *alias = json_get_text(people_entry(people, user), "alias");
    return alias && *alias && strlen(alias) <= MAX_NAME_BYTES ? alias : NULL;
}

/* Each half is of one key alone. So someone in the middle must match a given half, which takes 2^99
 * tries, and gains nothing from choosing both keys. */
static void write_half(const struct user_id *user, char *text)
{
    static const uint8_t label[] = "megchat safety number 1";
    uint8_t hash[KEY_BYTES];
    crypto_generichash(hash, sizeof hash, label, sizeof label - 1, user->bytes, KEY_BYTES);
    for (size_t group = 0; group < GROUPS_PER_KEY; group++) {
        uint64_t number = 0;
        char digits[GROUP_LENGTH + 1];
        for (size_t i = 0; i < GROUP_BYTES; i++)
            number = number << 8 | hash[group * GROUP_BYTES + i];
        snprintf(digits, sizeof digits, "%05u ", (unsigned)(number % 100000));
        memcpy(text + group * GROUP_LENGTH, digits, GROUP_LENGTH);
    }
}

struct safety_number people_safety_number(const struct user_id *one, const struct user_id *other)
{
    struct safety_number number;
    const bool is_first = memcmp(one->bytes, other->bytes, KEY_BYTES) < 0;
    write_half(is_first ? one : other, number.text);
    write_half(is_first ? other : one, number.text + sizeof number.text / 2);
    number.text[sizeof number.text - 1] = '\0';
    return number;
}
