#include "io/inp_decode.h"

#include <stdlib.h>
#include <string.h>

#include "base/codes.h"
#include "base/limits.h"

#define END_OF_FILE_MARK '\x1A'
#define SAMPLE_BYTES 4096
#define ASCII_RUN 32

typedef struct {
    size_t width; /* of a code unit: 1, 2 or 4 */
    bool big_endian;
    size_t mark; /* the length of the byte-order mark */
} unit_form;

static bool starts_with(const char *at, const char *end, const char *bytes, size_t size) {
    return (size_t)(end - at) >= size && memcmp(at, bytes, size) == 0;
}

static uint32_t unit_at(const char *at, unit_form form) {
    uint32_t unit = 0;
    for (size_t i = 0; i < form.width; i++) {
        unit = unit << 8 | (unsigned char)at[form.big_endian ? i : form.width - 1 - i];
    }
    return unit;
}

/* Without a mark, a form is right if it reads most of the start as ASCII. */
static unit_form find_form(const char *start, const char *end) {
    const size_t size = end - start < SAMPLE_BYTES ? (size_t)(end - start) : SAMPLE_BYTES;
    const unit_form forms[] = {{4, false, 0}, {4, true, 0}, {2, false, 0}, {2, true, 0}};
    for (const unit_form *form = forms; form < forms + 4; form++) {
        if (size >= form->width && unit_at(start, *form) == 0xFEFF) {
            return (unit_form){form->width, form->big_endian, form->width};
        }
    }
    unit_form best = {1, false, starts_with(start, end, "\xEF\xBB\xBF", 3) ? 3 : 0};
    size_t most = size / 2;
    const bool has_zero = memchr(start, 0, size);
    for (const unit_form *form = forms; has_zero && form < forms + 4; form++) {
        size_t plain = 0;
        for (size_t at = 0; at + form->width <= size; at += form->width) {
            plain += unit_at(start + at, *form) - 1 < 0x7F ? form->width : 0;
        }
        if (plain > most) {
            most = plain;
            best = *form;
        }
    }
    return best;
}

static char *put_utf8(char *out, uint32_t point) {
    const int tail = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *out++ = (char)(tail ? 0xFF80 >> tail | point >> 6 * tail : point);
    for (int i = tail - 1; i >= 0; i--) {
        *out++ = (char)(0x80 | (point >> 6 * i & 0x3F));
    }
    return out;
}

static int widen(hw_text *text, unit_form form, hw_diagnostics *diagnostics) {
    if (!(text->owned = malloc((size_t)(text->end - text->start) / 2 * 3 + 1))) {
        return HW_ERROR_MEMORY;
    }
    char *out = text->owned;
    int line = 1;
    const char *at = text->start;
    for (; (size_t)(text->end - at) >= form.width; at += form.width) {
        uint32_t point = unit_at(at, form);
        if (form.width == 2 && point >> 10 == 0xD800 >> 10 && text->end - at >= 4 &&
            unit_at(at + 2, form) >> 10 == 0xDC00 >> 10) {
            at += 2;
            point = 0x10000 + ((point & 0x3FF) << 10) + (unit_at(at, form) & 0x3FF);
        }
        if (point > 0x10FFFF || point >> 11 == 0xD800 >> 11) {
            break;
        }
        line += point == '\n';
        out = put_utf8(out, point);
    }
    const bool whole = at == text->end || (at + 1 == text->end && (*at == END_OF_FILE_MARK || *at == '\n'));
    text->start = text->owned;
    text->end = out;
    if (!whole) {
        const hw_diagnostic item = {.code = HW_ERROR_SYNTAX, .severity = HW_SEVERITY_ERROR, .line = line};
        hw_diagnose(diagnostics, item, "the file is UTF-%d text, but is damaged or cut off here",
                    8 * (int)form.width);
    }
    return whole ? HW_OK : HW_ERROR_INPUT;
}

static bool is_ascii(const unsigned char run[ASCII_RUN]) {
    uint64_t words[ASCII_RUN / 8];
    memcpy(words, run, ASCII_RUN);
    return !((words[0] | words[1] | words[2] | words[3]) & UINT64_C(0x8080808080808080));
}

static bool is_utf8(const unsigned char *at, const unsigned char *end) {
    static const uint32_t LEAST[] = {0, 0x80, 0x800, 0x10000};
    while (at < end) {
        if (end - at >= ASCII_RUN && is_ascii(at)) {
            at += ASCII_RUN;
            continue;
        }
        const int tail = (*at >= 0xC0) + (*at >= 0xE0) + (*at >= 0xF0);
        if ((*at >= 0x80 && !tail) || *at >= 0xF8 || end - at <= tail) {
            return false;
        }
        uint32_t point = *at++ & 0x3F >> tail;
        for (int i = 0; i < tail; i++, at++) {
            if ((*at & 0xC0) != 0x80) {
                return false;
            }
            point = point << 6 | (*at & 0x3F);
        }
        if (point < LEAST[tail] || point > 0x10FFFF || point >> 11 == 0xD800 >> 11) {
            return false;
        }
    }
    return true;
}

/* Of a CR by itself or, if `unicode`, of NEL or a line or paragraph separator. */
static size_t odd_break_length(const char *at, const char *end, bool unicode) {
    if (*at == '\r') {
        return !starts_with(at, end, "\r\n", 2) && !starts_with(at, end, "\r\r\n", 3);
    }
    if (!unicode) {
        return 0;
    }
    return starts_with(at, end, "\xC2\x85", 2)                                                  ? 2
           : starts_with(at, end, "\xE2\x80\xA8", 3) || starts_with(at, end, "\xE2\x80\xA9", 3) ? 3
                                                                                                : 0;
}

static int mend_line_ends(hw_text *text) {
    const size_t size = (size_t)(text->end - text->start);
    const char *at = memchr(text->start, '\r', size);
    const bool unicode = !at && text->encoding == HW_ENCODING_UTF8 && !memchr(text->start, '\n', size);
    while (at && !odd_break_length(at, text->end, false)) {
        at = memchr(at + 1, '\r', (size_t)(text->end - at - 1));
    }
    if (!at && !unicode) {
        return HW_OK;
    }
    if (!text->owned && !(text->owned = malloc(size + 1))) {
        return HW_ERROR_MEMORY;
    }
    char *out = text->owned;
    for (at = text->start; at < text->end;) {
        const size_t length = odd_break_length(at, text->end, unicode);
        *out++ = length ? '\n' : *at;
        at += length ? length : 1;
    }
    text->start = text->owned;
    text->end = out;
    return HW_OK;
}

/* What a file is, if it is a common kind that is not a model's text. */
static const char *other_kind(const char *start, const char *end) {
    static const struct {
        const char *magic;
        const char *kind;
    } KINDS[] = {
        {"PK\x03\x04", "a ZIP archive or an office document; unpack it or export the .inp text"},
        {"\x1F\x8B", "compressed with gzip; unpack it first"},
        {"\x06\x09<EPANET2>", "an EPANET project (.net); in EPANET, choose File, Export, Network"},
        {"\x85\xBB\xC8\x1E", "a binary output or hydraulics file"},
        {"{\\rtf", "rich text; save it as plain text"},
    };
    for (size_t i = 0; i < sizeof KINDS / sizeof *KINDS; i++) {
        if (starts_with(start, end, KINDS[i].magic, strlen(KINDS[i].magic))) {
            return KINDS[i].kind;
        }
    }
    return NULL;
}

int hw_decode_text(const void *bytes, size_t size, hw_text *text, hw_diagnostics *diagnostics) {
    const char *start = size ? bytes : "";
    *text = (hw_text){start, start, HW_ENCODING_UTF8, NULL};
    if (size > HW_MAX_FILE_BYTES) {
        return HW_ERROR_LIMIT;
    }
    text->end += size;
    const char *kind = other_kind(text->start, text->end);
    if (kind) {
        const hw_diagnostic item = {.code = HW_ERROR_SYNTAX, .severity = HW_SEVERITY_ERROR};
        hw_diagnose(diagnostics, item, "this is not an input file: it is %s", kind);
        return HW_ERROR_INPUT;
    }
    const unit_form form = find_form(text->start, text->end);
    text->start += form.mark;
    const int code = form.width > 1 ? widen(text, form, diagnostics) : HW_OK;
    if (code != HW_OK) {
        return code;
    }
    if (text->end - text->start > HW_MAX_FILE_BYTES) {
        return HW_ERROR_LIMIT;
    }
    for (const char *at = text->end; at > text->start && (unsigned char)at[-1] <= ' '; at--) {
        text->end = at[-1] == END_OF_FILE_MARK || at[-1] == '\0' ? at - 1 : text->end;
    }
    if (!is_utf8((const unsigned char *)text->start, (const unsigned char *)text->end)) {
        text->encoding = HW_ENCODING_LEGACY;
    }
    return mend_line_ends(text);
}

int hw_odd_blank_length(const char *at, const char *end, hw_encoding encoding) {
    if (starts_with(at, end, "\xEF\xBB\xBF", 3)) {
        return 3; /* the byte-order mark of a file that was joined on */
    }
    if (starts_with(at, end, "\xC2\xA0", 2)) {
        return 2;
    }
    if (encoding == HW_ENCODING_LEGACY) {
        return *at == '\xA0';
    }
    const bool typographic = starts_with(at, end, "\xE2\x80", 2) && end - at > 2 &&
                             ((unsigned char)at[2] <= 0x8B || at[2] == '\xAF');
    return typographic || starts_with(at, end, "\xE3\x80\x80", 3) ? 3 : 0;
}
