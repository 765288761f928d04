#include "io/inp_words.h"

#include <string.h>

const hw_section_words hw_sections[HW_SECTION_COUNT] = {
    [HW_SECTION_NONE] = {"", NULL},
    [HW_SECTION_TITLE] = {"TITLE", NULL},
    [HW_SECTION_JUNCTIONS] = {"JUNCTIONS", "ID Elevation Demand Pattern"},
    [HW_SECTION_RESERVOIRS] = {"RESERVOIRS", "ID Head Pattern"},
    [HW_SECTION_TANKS] = {"TANKS",
                          "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVol VolCurve Overflow"},
    [HW_SECTION_PIPES] = {"PIPES", "ID Node1 Node2 Length Diameter Roughness MinorLoss Status"},
    [HW_SECTION_PUMPS] = {"PUMPS", "ID Node1 Node2 Parameters"},
    [HW_SECTION_VALVES] = {"VALVES", "ID Node1 Node2 Diameter Type Setting MinorLoss Curve"},
    [HW_SECTION_TAGS] = {"TAGS", "Object ID Tag"},
    [HW_SECTION_DEMANDS] = {"DEMANDS", "Junction Demand Pattern Category"},
    [HW_SECTION_STATUS] = {"STATUS", "ID Status/Setting"},
    [HW_SECTION_ROUGHNESS] = {"ROUGHNESS", NULL},
    [HW_SECTION_PATTERNS] = {"PATTERNS", "ID Multipliers"},
    [HW_SECTION_CURVES] = {"CURVES", "ID X-Value Y-Value Type"},
    [HW_SECTION_CONTROLS] = {"CONTROLS", NULL},
    [HW_SECTION_RULES] = {"RULES", NULL},
    [HW_SECTION_ENERGY] = {"ENERGY", NULL},
    [HW_SECTION_EMITTERS] = {"EMITTERS", "Junction Coefficient"},
    [HW_SECTION_LEAKAGE] = {"LEAKAGE", "Pipe Area Expansion"},
    [HW_SECTION_NODE_LEAKAGE] = {"HIPERWATER_LEAKAGE", NULL},
    [HW_SECTION_QUALITY] = {"QUALITY", "Node InitQual"},
    [HW_SECTION_SOURCES] = {"SOURCES", "Node Type Quality Pattern"},
    [HW_SECTION_REACTIONS] = {"REACTIONS", "Type Pipe/Tank Coefficient"},
    [HW_SECTION_MIXING] = {"MIXING", "Tank Model Fraction"},
    [HW_SECTION_TIMES] = {"TIMES", NULL},
    [HW_SECTION_REPORT] = {"REPORT", NULL},
    [HW_SECTION_OPTIONS] = {"OPTIONS", NULL},
    [HW_SECTION_COORDINATES] = {"COORDINATES", "Node X-Coord Y-Coord"},
    [HW_SECTION_VERTICES] = {"VERTICES", "Link X-Coord Y-Coord"},
    [HW_SECTION_LABELS] = {"LABELS", NULL},
    [HW_SECTION_BACKDROP] = {"BACKDROP", NULL},
    [HW_SECTION_END] = {"END", NULL},
};

const hw_keyword hw_yes_no_words[] = {
    HW_WORD("YES", true),
    HW_WORD("NO", false),
    HW_WORD("NONE", false),
    {0},
};

const hw_keyword hw_status_words[] = {
    HW_WORD("OPEN", HW_OPEN),
    HW_WORD("CLOSED", HW_CLOSED),
    HW_WORD("ACTIVE", HW_ACTIVE),
    HW_WORD("OPENED", HW_OPEN),
    {0},
};

const hw_keyword hw_valve_words[] = {
    HW_WORD("PRV", HW_PRV), HW_WORD("PSV", HW_PSV), HW_WORD("PBV", HW_PBV), HW_WORD("FCV", HW_FCV),
    HW_WORD("TCV", HW_TCV), HW_WORD("GPV", HW_GPV), HW_WORD("PCV", HW_PCV), {0},
};

const hw_keyword hw_curve_words[] = {
    HW_WORD("VOLUME", HW_CURVE_VOLUME),         HW_WORD("PUMP", HW_CURVE_PUMP),
    HW_WORD("EFFICiency", HW_CURVE_EFFICIENCY), HW_WORD("HEADLOSS", HW_CURVE_HEADLOSS),
    HW_WORD("GENERIC", HW_CURVE_GENERIC),       HW_WORD("VALVE", HW_CURVE_VALVE),
    HW_WORD("GENERAL", HW_CURVE_GENERIC),       {0},
};

const hw_keyword hw_source_words[] = {
    HW_WORD("CONCEN", HW_SOURCE_CONCENTRATION),
    HW_WORD("CONCENTration", HW_SOURCE_CONCENTRATION),
    HW_WORD("MASS", HW_SOURCE_MASS),
    HW_WORD("SETPOINT", HW_SOURCE_SETPOINT),
    HW_WORD("FLOWPACED", HW_SOURCE_FLOW_PACED),
    {0},
};

const hw_keyword hw_mixing_words[] = {
    HW_WORD("MIXED", HW_MIX_COMPLETE),
    HW_WORD("2COMP", HW_MIX_TWO_COMPARTMENT),
    HW_WORD("FIFO", HW_MIX_FIFO),
    HW_WORD("LIFO", HW_MIX_LIFO),
    {0},
};

static const hw_keyword FLOW_UNITS[] = {
    HW_WORD("CFS", HW_CFS),     HW_WORD("GPM", HW_GPM),      HW_WORD("MGD", HW_MGD),
    HW_WORD("IMGD", HW_IMGD),   HW_WORD("AFD", HW_AFD),      HW_WORD("LPS", HW_LPS),
    HW_WORD("LPM", HW_LPM),     HW_WORD("MLD", HW_MLD),      HW_WORD("CMH", HW_CMH),
    HW_WORD("CMD", HW_CMD),     HW_WORD("CMS", HW_CMS),      HW_WORD("SI", HW_LPS),
    HW_FOREIGN("L/S", HW_LPS),  HW_FOREIGN("L/MIN", HW_LPM), HW_FOREIGN("M3/H", HW_CMH),
    HW_FOREIGN("M3/D", HW_CMD), HW_FOREIGN("M3/S", HW_CMS),  {0},
};

static const hw_keyword PRESSURE_UNITS[] = {
    HW_WORD("PSI", HW_PSI),
    HW_WORD("KPA", HW_KPA),
    HW_WORD("METERS", HW_METERS),
    HW_WORD("BAR", HW_BAR),
    HW_WORD("FEET", HW_FEET),
    HW_FOREIGN("METRES", HW_METERS),
    {0},
};

static const hw_keyword FRICTION_LAWS[] = {
    HW_WORD("H-W", HW_HAZEN_WILLIAMS),      HW_WORD("D-W", HW_DARCY_WEISBACH),
    HW_WORD("C-M", HW_CHEZY_MANNING),       HW_FOREIGN("HW", HW_HAZEN_WILLIAMS),
    HW_FOREIGN("DW", HW_DARCY_WEISBACH),    HW_FOREIGN("CM", HW_CHEZY_MANNING),
    HW_FOREIGN("HAZEN", HW_HAZEN_WILLIAMS), HW_FOREIGN("DARCY", HW_DARCY_WEISBACH),
    HW_FOREIGN("CHEZY", HW_CHEZY_MANNING),  {0},
};

static const hw_keyword DEMAND_MODELS[] = {
    HW_WORD("DDA", false),
    HW_WORD("PDA", true),
    HW_FOREIGN("PDD", true),
    {0},
};

static const hw_keyword FILE_MODES[] = {
    HW_WORD("USE", HW_HYDRAULICS_USE),
    HW_WORD("SAVE", HW_HYDRAULICS_SAVE),
    {0},
};

static const hw_keyword STATISTICS[] = {
    HW_WORD("NONE", HW_SERIES),
    HW_WORD("NO", HW_SERIES),
    HW_WORD("AVERAGEd", HW_AVERAGE),
    HW_WORD("MINIMUM", HW_MINIMUM),
    HW_WORD("MAXIMUM", HW_MAXIMUM),
    HW_WORD("RANGE", HW_RANGE),
    {0},
};

static const hw_keyword STATUS_REPORTS[] = {
    HW_WORD("NO", HW_STATUS_NO),
    HW_WORD("NONE", HW_STATUS_NO),
    HW_WORD("YES", HW_STATUS_YES),
    HW_WORD("FULL", HW_STATUS_FULL),
    {0},
};

const hw_keyword hw_field_words[] = {
    HW_WORD("ELEVATION", HW_FIELD_ELEVATION), HW_WORD("DEMAND", HW_FIELD_DEMAND),
    HW_WORD("HEAD", HW_FIELD_HEAD),           HW_WORD("PRESSURE", HW_FIELD_PRESSURE),
    HW_WORD("QUALITY", HW_FIELD_QUALITY),     HW_WORD("LENGTH", HW_FIELD_LENGTH),
    HW_WORD("DIAMETER", HW_FIELD_DIAMETER),   HW_WORD("FLOW", HW_FIELD_FLOW),
    HW_WORD("VELOCITY", HW_FIELD_VELOCITY),   HW_WORD("HEADLoss", HW_FIELD_HEADLOSS),
    HW_WORD("STATE", HW_FIELD_STATUS),        HW_WORD("SETTING", HW_FIELD_SETTING),
    HW_WORD("REACTION", HW_FIELD_REACTION),   HW_WORD("F-FACTOR", HW_FIELD_FRICTION),
    HW_FOREIGN("POSITION", HW_FIELD_STATUS),  {0},
};

const hw_keyword hw_variable_words[] = {
    HW_WORD("DEMAND", HW_RULE_DEMAND),
    HW_WORD("HEAD", HW_RULE_HEAD),
    HW_WORD("GRADE", HW_RULE_GRADE),
    HW_WORD("LEVEL", HW_RULE_LEVEL),
    HW_WORD("PRESSURE", HW_RULE_PRESSURE),
    HW_WORD("FLOW", HW_RULE_FLOW),
    HW_WORD("STATUS", HW_RULE_STATUS),
    HW_WORD("SETTING", HW_RULE_SETTING),
    HW_WORD("TIME", HW_RULE_TIME),
    HW_WORD("CLOCKTIME", HW_RULE_CLOCK_TIME),
    HW_WORD("FILLTIME", HW_RULE_FILL_TIME),
    HW_WORD("DRAINTIME", HW_RULE_DRAIN_TIME),
    {0},
};

const hw_keyword hw_relation_words[] = {
    HW_WORD("=", HW_EQUAL),     HW_WORD("<>", HW_NOT_EQUAL),    HW_WORD("<=", HW_AT_MOST),
    HW_WORD(">=", HW_AT_LEAST), HW_WORD("<", HW_BELOW),         HW_WORD(">", HW_ABOVE),
    HW_WORD("IS", HW_EQUAL),    HW_WORD("NOT", HW_NOT_EQUAL),   HW_WORD("BELOW", HW_BELOW),
    HW_WORD("ABOVE", HW_ABOVE), HW_FOREIGN("!=", HW_NOT_EQUAL), {0},
};

const hw_keyword hw_quality_words[] = {
    HW_WORD("NONE", HW_QUALITY_NONE),
    HW_WORD("CHEMical", HW_QUALITY_CHEMICAL),
    HW_WORD("AGE", HW_QUALITY_AGE),
    HW_WORD("TRACE", HW_QUALITY_TRACE),
    {0},
};

const hw_keyword *hw_words_of(hw_column_id option) {
    static const hw_keyword *const WORDS[HW_COLUMN_COUNT] = {
        [HW_OPTION_FLOW_UNITS] = FLOW_UNITS,
        [HW_OPTION_PRESSURE_UNITS] = PRESSURE_UNITS,
        [HW_OPTION_FRICTION_LAW] = FRICTION_LAWS,
        [HW_OPTION_PRESSURE_DRIVEN] = DEMAND_MODELS,
        [HW_OPTION_EMITTER_BACKFLOW] = hw_yes_no_words,
        [HW_OPTION_STATISTIC] = STATISTICS,
        [HW_OPTION_REPORT_STATUS] = STATUS_REPORTS,
        [HW_OPTION_REPORT_SUMMARY] = hw_yes_no_words,
        [HW_OPTION_REPORT_ENERGY] = hw_yes_no_words,
        [HW_OPTION_REPORT_MESSAGES] = hw_yes_no_words,
        [HW_OPTION_HYDRAULICS_FILE_MODE] = FILE_MODES,
    };
    return WORDS[option];
}

const char *hw_spelling_of(const hw_keyword *words, int value) {
    while (words->spelling && words->value != value) {
        words++;
    }
    return words->spelling ? words->spelling : "";
}

bool hw_title_needs_guard(const char *title) {
    while (*title && ((unsigned char)*title <= ' ' || *title == '\\' || *title == '"')) {
        title++;
    }
    return !*title || strchr("[;", *title);
}
