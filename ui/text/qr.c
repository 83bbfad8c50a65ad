#include "ui/text/qr.h"

#include <qrencode.h>
#include <string.h>

enum { QUIET_ZONE = 4 };

static bool is_dark(const QRcode *code, int32_t x, int32_t y)
{
    const bool is_inside = x >= 0 && y >= 0 && x < code->width && y < code->width;
    return is_inside && code->data[y * code->width + x] & 1;
}

bool qr_draw(const char *text, struct buffer *out, struct error *error)
{
    static const char *const cells[2][2] = {{" ", "▄"}, {"▀", "█"}};
    /* Digits alone make a smaller one. */
    QRcode *code = text[strspn(text, "0123456789")]
                       ? QRcode_encodeString8bit(text, 0, QR_ECLEVEL_L)
                       : QRcode_encodeString(text, 0, QR_ECLEVEL_L, QR_MODE_8, 1);
    if (!code)
        return FAIL(error, "the link is too long for a QR code");
    for (int32_t y = -QUIET_ZONE; y < code->width + QUIET_ZONE; y += 2) {
        buffer_add_text(out, "\033[30;107m");
        for (int32_t x = -QUIET_ZONE; x < code->width + QUIET_ZONE; x++)
            buffer_add_text(out, cells[is_dark(code, x, y)][is_dark(code, x, y + 1)]);
        buffer_add_text(out, "\033[0m\n");
    }
    QRcode_free(code);
    return true;
}
