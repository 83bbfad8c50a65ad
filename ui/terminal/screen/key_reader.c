#include "ui/terminal/screen/key_reader.h"

#include "src/base/clock.h"
#include "ui/terminal/screen/screen.h"
#include "ui/text/key_decoder.h"

#include <langinfo.h>
#include <locale.h>
#include <poll.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>
#include <wchar.h>

#define PASTE_END "\033[201~"

enum {
    /* An ESC that nothing follows for this long is the Esc key. */
    ESCAPE_MS = 25,
    /* The rest of a sequence may still come for this long. */
    STRAGGLER_MS = 700,
    BUFFER_BYTES = 4096,
};

static struct {
    char bytes[BUFFER_BYTES];
    size_t start, end;
    int64_t read_at;
    bool is_pasting;
    /* The last key was an ESC that nothing followed. */
    bool after_escape;
    /* A character that has come in part, and whether Alt was held. */
    mbstate_t partial;
    int32_t held;
} reader;

static struct span waiting(void)
{
    return (struct span){reader.bytes + reader.start, reader.end - reader.start};
}

/* Nobody types Esc, then [ and a letter at once. So that ESC was the start of this sequence. */
static bool continues_escape(struct span fresh)
{
    return reader.after_escape && fresh.length >= 2 &&
           (fresh.bytes[0] == '[' || (fresh.bytes[0] == 'O' && fresh.length == 2));
}

static bool read_more(int wait_ms)
{
    if (poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, wait_ms) <= 0)
        return false;
    const int64_t now = system_clock.steady(&system_clock);
    const bool is_stale = now - reader.read_at > STRAGGLER_MS && !reader.is_pasting;
    const size_t kept = is_stale || waiting().length > BUFFER_BYTES / 2 ? 0 : waiting().length;
    /* The first byte stays free for an ESC. */
    memmove(reader.bytes + 1, waiting().bytes, kept);
    reader.start = 1;
    reader.end = 1 + kept;
    const ssize_t length = read(STDIN_FILENO, reader.bytes + reader.end, BUFFER_BYTES - reader.end);
    if (length <= 0)
        return false;
    reader.end += (size_t)length;
    reader.read_at = now;
    if (!is_stale && continues_escape(waiting()))
        reader.bytes[--reader.start] = PRESS_ESCAPE;
    reader.after_escape = false;
    return true;
}

static size_t decode_pasted(struct span bytes, int32_t *key)
{
    if (memcmp(bytes.bytes, PASTE_END, MIN(bytes.length, strlen(PASTE_END))) != 0) {
        *key = (uint8_t)bytes.bytes[0];
        return 1;
    }
    *key = PRESS_PASTE_END;
    return bytes.length >= strlen(PASTE_END) ? strlen(PASTE_END) : 0;
}

/* What terminfo says counts where the shape of a sequence says nothing. */
static size_t decode_typed(struct span bytes, int32_t *key)
{
    const size_t length = key_decode(bytes, key);
    if (bytes.bytes[0] != PRESS_ESCAPE || (*key != PRESS_OTHER && length > 2))
        return length;
    const size_t listed = screen_match_key(bytes, key);
    return listed > 0 ? listed : length;
}

static int32_t next_unit(void)
{
    while (true) {
        const struct span bytes = waiting();
        int32_t key = NO_KEY;
        const size_t length =
            bytes.length == 0 ? 0 : (reader.is_pasting ? decode_pasted : decode_typed)(bytes, &key);
        const bool is_lone_escape = bytes.length == 1 && !reader.is_pasting;
        reader.start += length;
        if (length > 0)
            return key;
        if (read_more(is_lone_escape ? ESCAPE_MS : 0))
            continue;
        if (!is_lone_escape)
            return NO_KEY;
        reader.start = reader.end;
        reader.after_escape = true;
        return PRESS_ESCAPE;
    }
}

/* ASCII has no meaning for other bytes, and a terminal that sends some almost surely means UTF-8.
 */
static size_t convert(char byte, wchar_t *character)
{
    static locale_t utf8;
    if (!utf8 && strcmp(nl_langinfo(CODESET), "ANSI_X3.4-1968") == 0)
        utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    uselocale(utf8);
    const size_t result = mbrtowc(character, &byte, 1, &reader.partial);
    uselocale(LC_GLOBAL_LOCALE);
    return result;
}

int32_t key_reader_next(void)
{
    for (int32_t key; (key = next_unit()) != NO_KEY;) {
        const bool is_single_byte = key <= UINT8_MAX, was_inside = !mbsinit(&reader.partial);
        if (key == PRESS_PASTE_START || key == PRESS_PASTE_END)
            reader.is_pasting = key == PRESS_PASTE_START;
        if (!was_inside)
            reader.held = key & WITH_ALT;
        if ((key & ~WITH_ALT) > UINT8_MAX) {
            reader.partial = (mbstate_t){0};
            return key;
        }
        wchar_t character;
        const size_t result = convert((char)key, &character);
        if (result == (size_t)-2)
            continue;
        if (result != (size_t)-1)
            return character | reader.held;
        reader.partial = (mbstate_t){0};
        /* The byte that broke a character off may start the next. */
        if (was_inside && is_single_byte && reader.start > 0)
            reader.bytes[--reader.start] = (char)key;
        return '?';
    }
    return NO_KEY;
}
