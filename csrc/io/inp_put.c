/* Words and lines of an input file, and the kept lines between them. */
#include <string.h>

#include "base/number.h"
#include "io/inp_decode.h"
#include "io/inp_writer.h"

#define COLUMN_WIDTH 12
#define FLUSH_AT 65536

void hw_put_raw(hw_writer *writer, const char *text) {
    hw_bytes_add(&writer->out, text, strlen(text));
}

void hw_flush(hw_writer *writer) {
    if (writer->code == HW_OK && writer->out.failed) {
        writer->code = HW_ERROR_MEMORY;
    }
    if (writer->file && writer->out.size > 0) {
        if (writer->code == HW_OK &&
            fwrite(writer->out.bytes, 1, writer->out.size, writer->file) != writer->out.size) {
            writer->code = HW_ERROR_WRITE_OUTPUT;
        }
        writer->out.size = 0;
    }
}

static void put_comment(hw_writer *writer, const char *comment) {
    for (const char *mark = ";"; *comment; mark = "\n" HW_COMMENT_GOES_ON) {
        const size_t length = hw_cut_length(comment, HW_COMMENT_PIECE);
        hw_put_raw(writer, mark);
        hw_bytes_add(&writer->out, comment, length);
        comment += length;
    }
}

void hw_end_line(hw_writer *writer, const char *comment) {
    if (comment) {
        hw_put_raw(writer, writer->out.size > writer->line_start ? " " : "");
        put_comment(writer, comment);
    }
    hw_put_raw(writer, "\n");
    if (writer->out.size >= FLUSH_AT) {
        hw_flush(writer);
    }
    writer->line_start = writer->out.size;
    writer->column = 0;
}

/* Only the sections with a heading are tables. */
static void start_word(hw_writer *writer) {
    static const char SPACES[] = "                ";
    const size_t used = writer->out.size - writer->line_start;
    if (used > 0) {
        writer->column += hw_sections[writer->section].heading ? COLUMN_WIDTH : 0;
        const size_t gap = writer->column > used ? writer->column - used : 1;
        hw_bytes_add(&writer->out, SPACES, gap < sizeof SPACES ? gap : 1);
    }
}

void hw_put_word(hw_writer *writer, const char *word) {
    start_word(writer);
    hw_put_raw(writer, word);
}

static bool has_gap_after_comments(hw_section section) {
    return section == HW_SECTION_PATTERNS ||
           section == HW_SECTION_CURVES; /* or the next would take it as its own */
}

static void open_section(hw_writer *writer, hw_section section) {
    if (writer->section == section) {
        return;
    }
    hw_put_raw(writer, writer->started ? "\n[" : "[");
    hw_put_raw(writer, hw_sections[section].name);
    hw_put_raw(writer, "]");
    hw_end_line(writer, NULL);
    writer->section = section;
    writer->started = true;
    const char *heading = hw_sections[section].heading;
    for (const char *at = heading; at && *at; at += *at == ' ') {
        const size_t length = strcspn(at, " ");
        start_word(writer);
        hw_put_raw(writer, at == heading ? ";" : "");
        hw_bytes_add(&writer->out, at, length);
        at += length;
    }
    if (heading) {
        hw_put_raw(writer, has_gap_after_comments(section) ? "\n" : "");
        hw_end_line(writer, NULL);
    }
}

static void put_comment_line(hw_writer *writer, const char *comment) {
    const bool looks_joined = strncmp(comment, &HW_COMMENT_GOES_ON[1], strlen(HW_COMMENT_GOES_ON) - 1) == 0;
    hw_put_raw(writer, looks_joined ? "\n" : "");
    writer->line_start = writer->out.size;
    hw_end_line(writer, comment);
}

/* Those that stood before the section's line number `position`. */
static void put_kept_lines(hw_writer *writer, hw_section section, int position) {
    const hw_network *network = writer->network;
    bool any = false;
    for (int *next = &writer->next_kept[section]; *next < network->kept_count; ++*next) {
        const hw_kept_line *kept = &network->kept[*next];
        if (kept->section != (int)section) {
            continue;
        }
        if (kept->position > position) {
            break;
        }
        open_section(writer, section);
        if (*kept->text == ';') {
            put_comment_line(writer, kept->text + 1);
        } else {
            hw_put_raw(writer, kept->text);
            hw_end_line(writer, NULL);
        }
        any = writer->started = true;
    }
    if (any && has_gap_after_comments(section)) {
        hw_end_line(writer, NULL);
    }
}

void hw_start_line(hw_writer *writer, hw_section section) {
    if (writer->bare) {
        return;
    }
    if (writer->section != section) {
        put_kept_lines(writer, writer->section, writer->data_lines[writer->section]);
        open_section(writer, section);
    }
    put_kept_lines(writer, section, writer->data_lines[section]++);
}

void hw_start_paragraph(hw_writer *writer, hw_section section, const char *comment) {
    if (writer->data_lines[section] > 0) {
        hw_end_line(writer, NULL);
    }
    hw_start_line(writer, section);
    if (comment) {
        put_comment_line(writer, comment);
    }
}

void hw_finish_section(hw_writer *writer, hw_section section) {
    if (section == HW_SECTION_END) {
        open_section(writer, section);
    }
    put_kept_lines(writer, section, INT32_MAX);
}

void hw_put_keyword(hw_writer *writer, const hw_keyword *words, int value) {
    start_word(writer);
    for (const char *at = hw_spelling_of(words, value); *at; at++) {
        hw_bytes_add(&writer->out, &(char){hw_upper(*at)}, 1);
    }
}

static bool needs_quotes(const char *text, hw_encoding encoding) {
    const char *end = text + strlen(text);
    if (text == end || *text == '"' || *text == '[' || strcmp(text, "*") == 0) {
        return true;
    }
    for (const char *at = text; at < end; at++) {
        if ((signed char)*at < 0 ? hw_odd_blank_length(at, end, encoding) > 0 : *at <= ' ' || *at == ';') {
            return true;
        }
    }
    return false;
}

void hw_put_quoted(hw_writer *writer, const char *text) {
    hw_put_word(writer, "\"");
    for (const char *at = text; *at; at++) {
        hw_bytes_add(&writer->out, *at == '"' ? "\"\"" : at, *at == '"' ? 2 : 1);
    }
    hw_put_raw(writer, "\"");
}

void hw_put_text(hw_writer *writer, const char *text) {
    if (needs_quotes(text, writer->network->encoding)) {
        hw_put_quoted(writer, text);
    } else {
        hw_put_word(writer, text);
    }
}

void hw_put_id(hw_writer *writer, hw_object object, int index) {
    const char *id = hw_id_of(writer->network, object, index);
    char buffer[HW_SHORT_ID_SIZE];
    if (id) {
        hw_put_text(writer, writer->short_ids ? hw_short_id(id, buffer) : id);
    } else if (index != HW_NONE && writer->code == HW_OK) {
        writer->code = hw_missing_code(object);
    }
}

void hw_put_number(hw_writer *writer, double value) {
    char text[HW_NUMBER_SIZE];
    start_word(writer);
    hw_bytes_add(&writer->out, text, hw_format_number(value, text));
}

void hw_put_clock(hw_writer *writer, hw_seconds time) {
    char text[48];
    const int length = snprintf(text, sizeof text, "%lld:%02d:%02d", (long long)(time / 3600),
                                (int)(time / 60 % 60), (int)(time % 60));
    text[time % 60 == 0 ? length - 3 : length] = '\0';
    hw_put_word(writer, text);
}

void hw_start_element(hw_writer *writer, hw_section section, hw_object object, int index) {
    hw_start_line(writer, section);
    hw_put_id(writer, object, index);
}

void hw_put_columns(hw_writer *writer, hw_column_id first, hw_column_id last, int row) {
    for (hw_column_id column = first; column <= last; column++) {
        hw_put_number(writer, hw_get_value(writer->network, column, row));
    }
}

void hw_put_reference(hw_writer *writer, const char *keyword, hw_object object, int index) {
    if (index != HW_NONE) {
        hw_put_word(writer, keyword);
        hw_put_id(writer, object, index);
    }
}
