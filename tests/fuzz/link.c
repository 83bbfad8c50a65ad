/* Links and addresses. */
#include "net/sync/wire/url.h"
#include "src/room/link_finder.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct link link = {0}, again;
    struct buffer text = {0};
    struct url url;
    fuzz_founder();
    if (fuzz_wants_seeds()) {
        link.invitation = signer_new(NULL);
        string_list_add(&link.addresses, "wss://[::1]:7733/path");
        link_format(&link, &text);
        fuzz_save_seed(buffer_span(&text));
        fuzz_save_seed(span_of(link.addresses.at[0]));
        link_free(&link);
        buffer_free(&text);
    }
    if (link_find((struct span){(const char *)data, size}, &link, &test_error)) {
        link_format(&link, &text);
        MUST(link_parse(buffer_span(&text), &again, &test_error) &&
             ID_EQUAL(&link.room, &again.room));
        link_free(&link);
        link_free(&again);
    }
    buffer_splice(&text, 0, text.length, (struct span){(const char *)data, size});
    url_parse(text.bytes, &url, &test_error);
    endpoint_parse(text.bytes, &url.endpoint, &test_error);
    buffer_free(&text);
    return 0;
}
