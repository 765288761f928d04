/* The writer's state, and the calls that its files share. A line is hw_start_line(), some words and
 * hw_end_line(). A section is written only if it has a line. */
#ifndef HW_IO_INP_WRITER_H
#define HW_IO_INP_WRITER_H

#include <stdio.h>

#include "io/inp_words.h"
#include "model/internal.h"

typedef struct {
    const hw_network *network;
    bool short_ids;
    bool bare;                /* only the lines of data, with no headings or kept lines */
    bool leakage_as_emitters; /* node leakage is written so, and sets the options of emitters */
    FILE *file;               /* or NULL to leave all in `out` */
    hw_bytes out;
    int code;
    bool started;
    hw_section section;
    size_t line_start; /* in `out` */
    size_t column;     /* where the next word starts, if there is room */
    int data_lines[HW_SECTION_COUNT];
    int next_kept[HW_SECTION_COUNT];
} hw_writer;

/* ---- inp_put.c ---- */

void hw_start_line(hw_writer *writer, hw_section section);
void hw_end_line(hw_writer *writer, const char *comment);
/* Starts a line with a comment or a gap above it. */
void hw_start_paragraph(hw_writer *writer, hw_section section, const char *comment);
/* Writes the section's remaining kept lines. */
void hw_finish_section(hw_writer *writer, hw_section section);
void hw_flush(hw_writer *writer);

void hw_put_raw(hw_writer *writer, const char *text);
void hw_put_word(hw_writer *writer, const char *word);
void hw_put_keyword(hw_writer *writer, const hw_keyword *words, int value);
void hw_put_quoted(hw_writer *writer, const char *text);
/* In quotes, if it would not read back without. */
void hw_put_text(hw_writer *writer, const char *text);
/* Nothing for HW_NONE. */
void hw_put_id(hw_writer *writer, hw_object object, int index);
void hw_put_number(hw_writer *writer, double value);
/* h:mm, or h:mm:ss */
void hw_put_clock(hw_writer *writer, hw_seconds time);

void hw_start_element(hw_writer *writer, hw_section section, hw_object object, int index);
void hw_put_columns(hw_writer *writer, hw_column_id first, hw_column_id last, int row);
/* The keyword and the ID, or nothing for HW_NONE. */
void hw_put_reference(hw_writer *writer, const char *keyword, hw_object object, int index);

/* ---- inp_write_elements.c ---- */

typedef void hw_section_writer(hw_writer *writer);

hw_section_writer hw_write_title, hw_write_junctions, hw_write_demands, hw_write_tanks, hw_write_links,
    hw_write_patterns, hw_write_curves;

/* ---- inp_write_controls.c ---- */

void hw_write_control(hw_writer *writer, int index);
void hw_write_rule(hw_writer *writer, int index);

/* ---- inp_write_options.c ---- */

/* The options that belong in this section. */
void hw_write_options(hw_writer *writer, hw_section section);

#endif
