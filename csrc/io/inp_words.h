/* The format's vocabulary, which the reader and the writer share. */
#ifndef HW_IO_INP_WORDS_H
#define HW_IO_INP_WORDS_H

#include "model/columns.h"

/* In the order of writing. */
typedef enum {
    HW_SECTION_NONE, /* above the first */
    HW_SECTION_TITLE,
    HW_SECTION_JUNCTIONS,
    HW_SECTION_RESERVOIRS,
    HW_SECTION_TANKS,
    HW_SECTION_PIPES,
    HW_SECTION_PUMPS,
    HW_SECTION_VALVES,
    HW_SECTION_TAGS,
    HW_SECTION_DEMANDS,
    HW_SECTION_STATUS,
    HW_SECTION_ROUGHNESS,
    HW_SECTION_PATTERNS,
    HW_SECTION_CURVES,
    HW_SECTION_CONTROLS,
    HW_SECTION_RULES,
    HW_SECTION_ENERGY,
    HW_SECTION_EMITTERS,
    HW_SECTION_LEAKAGE,
    HW_SECTION_NODE_LEAKAGE, /* our own */
    HW_SECTION_QUALITY,
    HW_SECTION_SOURCES,
    HW_SECTION_REACTIONS,
    HW_SECTION_MIXING,
    HW_SECTION_TIMES,
    HW_SECTION_REPORT,
    HW_SECTION_OPTIONS,
    HW_SECTION_COORDINATES,
    HW_SECTION_VERTICES,
    HW_SECTION_LABELS,
    HW_SECTION_BACKDROP,
    HW_SECTION_END, /* also holds what follows it, and unknown sections */
    HW_SECTION_COUNT
} hw_section;

typedef struct {
    const char *name;
    const char *heading; /* the comment that names its columns, or NULL */
} hw_section_words;

extern const hw_section_words hw_sections[HW_SECTION_COUNT];

#define HW_NODE_LEAKAGE_VERSION 1

/* EPANET takes a line in pieces of about 1,000 bytes, so a long comment goes on over lines that start so. */
#define HW_COMMENT_PIECE 700
#define HW_COMMENT_GOES_ON ";>>"

/* Stands for 0 in the options that a file may not set to 0, though the toolkit may. */
#define HW_WRITTEN_ZERO 1e-300

static inline bool hw_is_never_zero_in_files(hw_column_id option) {
    return option == HW_OPTION_DEMAND_MULTIPLIER || option == HW_OPTION_CHECK_FREQUENCY ||
           option == HW_OPTION_MAX_CHECK;
}

/* Named as the default pattern when there is none, and pattern 1 must not become it. */
#define HW_NO_PATTERN "none"

/* The least gap between the minimum and required pressures that EPANET takes. */
#define HW_PRESSURE_GAP 0.1

/* A list ends with {0}. A word matches if it starts with a spelling's capitals, as "HEADL" in "HEADLoss". The
 * first spelling of a value is the one that is written. */
typedef struct {
    const char *spelling;
    int value;
    bool foreign; /* it has one possible meaning, but EPANET 2.3 refuses it */
} hw_keyword;

#define HW_WORD(spelling, value) {spelling, value, false}
#define HW_FOREIGN(spelling, value) {spelling, value, true}

extern const hw_keyword hw_yes_no_words[], hw_status_words[], hw_valve_words[], hw_curve_words[],
    hw_source_words[], hw_mixing_words[], hw_quality_words[], hw_field_words[], hw_variable_words[],
    hw_relation_words[];

/* The choices of an option that is one keyword, or NULL. */
const hw_keyword *hw_words_of(hw_column_id option);

/* The first spelling of a value, or "" if it has none. */
const char *hw_spelling_of(const hw_keyword *words, int value);

/* h:mm:ss in hours, with EPANET's rounding. */
static inline double hw_clock_hours(double hours, double minutes, double seconds) {
    return hours + minutes / 60 + seconds / 3600;
}

/* Whether a line of the title would be taken for a section, a comment or nothing. It is then written after a
 * backslash. */
bool hw_title_needs_guard(const char *title);

#endif
