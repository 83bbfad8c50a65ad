#include "ui/text/urls.h"

#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

static size_t scheme_length(struct span text)
{
    static const char *const schemes[] = {"https://", "http://"};
    for (size_t i = 0; i < COUNT_OF(schemes) && text.length > 0 && (text.bytes[0] | ' ') == 'h';
         i++)
        if (text.length > strlen(schemes[i]) &&
            strncasecmp(text.bytes, schemes[i], strlen(schemes[i])) == 0)
            return strlen(schemes[i]);
    return 0;
}

static bool may_be_in_url(int32_t c)
{
    if (c < 0x80)
        return c > ' ' && c < 0x7f && !strchr("<>\"`", c);
    const utf8proc_category_t category = utf8proc_category(c);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_PD;
}

size_t url_length_at(struct span text)
{
    const size_t scheme = scheme_length(text);
    size_t length = 0;
    int32_t open_brackets = 0;
    for (size_t at = scheme; scheme > 0 && at < text.length;) {
        int32_t c;
        at += text_decode((struct span){text.bytes + at, text.length - at}, &c);
        open_brackets += (c == '(' || c == '[') - (c == ')' || c == ']');
        if (!may_be_in_url(c) || open_brackets < 0)
            break;
        if (c >= 0x80 || !strchr(".,;:!?'*", c))
            length = at;
    }
    return length;
}

void urls_add_all(struct span text, string_list *urls)
{
    for (size_t at = 0; at < text.length; at++) {
        const size_t length = url_length_at((struct span){text.bytes + at, text.length - at});
        if (length == 0)
            continue;
        char *url = copy_bytes(text.bytes + at, length);
        string_list_add(urls, url);
        free(url);
        at += length - 1;
    }
}
