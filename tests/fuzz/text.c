/* What a terminal, a member or an editor hands to the UI: keys, markup, names, and settings. */
#include <unistd.h>

#include "data/files/settings_file.h"
#include "lib/words/mention.h"
#include "src/base/text.h"
#include "tests/fuzz/fuzz.h"
#include "ui/text/glyphs.h"
#include "ui/text/key_decoder.h"
#include "ui/text/keymap.h"
#include "ui/text/markup.h"
#include "ui/text/palette.h"

static void take_as_keys(struct span bytes)
{
    int32_t key;
    for (size_t length; bytes.length > 0 && (length = key_decode(bytes, &key)) > 0;) {
        MUST(length <= bytes.length);
        bytes = (struct span){bytes.bytes + length, bytes.length - length};
    }
}

static void take_as_message(struct span bytes)
{
    struct buffer visible = {0};
    struct marked_text marked = {0};
    text_add_visible(&visible, bytes, true);
    markup_add(&marked, buffer_span(&visible), true);
    MUST(marked.text.length == marked.marks.length && text_is_utf8(buffer_span(&marked.text)));
    MUST(!strchr(buffer_text(&marked.text), '\033'));
    for (struct span rest = buffer_span(&marked.text); rest.length > 0;)
        glyphs_take_line(&rest, 1 + (int32_t)(bytes.length % 30));
    mention_of(buffer_text(&visible), "Ян");
    mention_of_any("Ян, 東京 and ann", buffer_text(&visible));
    marked_text_free(&marked);
    buffer_free(&visible);
}

static void take_as_settings(struct span bytes)
{
    struct settings settings;
    FILE *file = fopen(SETTINGS_FILE, "w");
    MUST(file && fwrite(bytes.bytes, 1, bytes.length, file) == bytes.length && fclose(file) == 0);
    if (settings_file_read(".", &settings, &test_error)) {
        keymap_load(&settings, &test_error);
        palette_load(&(struct palette){0}, &settings, 256, &test_error);
        settings_free(&settings);
        MUST(settings_file_change(".", "highlight", "a # b", &test_error));
        MUST(settings_file_read(".", &settings, &test_error) &&
             strcmp(settings.highlight, "a # b") == 0);
    }
    settings_free(&settings);
    unlink(SETTINGS_FILE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct span bytes = {(const char *)data, size};
    if (fuzz_wants_seeds()) {
        fuzz_save_seed(span_of("\033[1;5D\033OM\033[200~\033[<64;1;1M\033[13;2u\033]52;c;\a"));
        fuzz_save_seed(
            span_of("`a` *b* **c** https://x/(y).\n```c\n\tz\n```\nЯн می‌خواهم 🩷"));
        fuzz_save_seed(span_of(
            "[a]\r\nkey.graph = F9 Alt-x # c\ncolour.bar = red on 22\nhighlight = \"x\"\n"));
    }
    take_as_keys(bytes);
    take_as_message(bytes);
    take_as_settings(bytes);
    return 0;
}
