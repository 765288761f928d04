/* [CONTROLS] and [RULES]. */
#include <math.h>
#include <string.h>

#include "io/inp_reader.h"
#include "model/units.h"

/* A rule's clauses, in their order. */
enum {
    RULE,
    IF,
    THEN,
    ELSE,
    PRIORITY,
    AND,
    OR,
    DISABLED
};

static const hw_keyword CLAUSES[] = {HW_WORD("RULE", RULE),
                                     HW_WORD("IF", IF),
                                     HW_WORD("AND", AND),
                                     HW_WORD("OR", OR),
                                     HW_WORD("THEN", THEN),
                                     HW_WORD("ELSE", ELSE),
                                     HW_WORD("PRIOrity", PRIORITY),
                                     HW_WORD("DISABLED", DISABLED),
                                     {0}};

/* EPANET gives different codes for the same fault in a control and in a rule. */
static bool read_action(hw_reader *reader, int link_word, int value_word, bool in_rule, hw_action *action) {
    *action = (hw_action){hw_read_reference(reader, link_word, HW_OBJECT_LINK),
                          hw_match_keyword(reader, value_word, hw_status_words), NAN};
    if ((action->status == HW_NONE &&
         !hw_read_number(reader, value_word, "status or setting", &action->setting)) ||
        action->link == HW_NONE) {
        return false;
    }
    const int type = reader->network->links.type[action->link];
    if (type == HW_CV_PIPE) {
        return hw_error(reader, HW_ERROR_UNCONTROLLABLE, link_word,
                        "pipe %.100s has a check valve, and cannot be controlled", reader->words[link_word]);
    }
    if (type == HW_GPV && action->status == HW_NONE) {
        return hw_error(reader, in_rule ? HW_ERROR_NUMBER : HW_ERROR_UNCONTROLLABLE, value_word,
                        "valve %.100s is a GPV, which takes only OPEN or CLOSED", reader->words[link_word]);
    }
    if (action->setting < 0 && (in_rule || type <= HW_PUMP)) {
        return hw_error(reader, in_rule ? HW_ERROR_NUMBER : HW_ERROR_LINK_VALUE, value_word,
                        "the setting \"%.60s\" must not be negative", reader->words[value_word]);
    }
    if (action->status == HW_ACTIVE && !in_rule) {
        return hw_error(reader, HW_ERROR_NUMBER, value_word, "a control cannot set ACTIVE; give the setting");
    }
    if (type == HW_PIPE && action->status == HW_NONE) {
        *action = (hw_action){action->link, action->setting == 0 ? HW_CLOSED : HW_OPEN, NAN};
    }
    return true;
}

static bool read_trigger(hw_reader *reader, hw_control *control) {
    static const hw_keyword TIMES[] = {
        HW_WORD("TIME", HW_CONTROL_TIME), HW_WORD("CLOCKTIME", HW_CONTROL_CLOCK), {0}};
    static const hw_keyword SIDES[] = {
        HW_WORD("BELOW", HW_CONTROL_BELOW), HW_WORD("ABOVE", HW_CONTROL_ABOVE), {0}};
    int type = hw_match_keyword(reader, 4, TIMES);
    if (type != HW_NONE) {
        double hours;
        /* Words after the unit are passed over, unless they go on with the time, as in 1 DAY 6 HOURS. */
        const int end = reader->count > 7 && !hw_looks_numeric(reader->words[7]) ? 7 : reader->count;
        if (!hw_read_hours(reader, 5, end, &hours)) {
            return false;
        }
        hw_warn_of_more_than(reader, end);
        control->type = type;
        control->time = (hw_seconds)(3600 * hours); /* cut and not rounded, as in EPANET */
        control->time %= type == HW_CONTROL_CLOCK ? HW_SECONDS_PER_DAY : INT64_MAX;
        return true;
    }
    if (!hw_needs_words(
            reader, 8,
            "LINK ID status IF NODE ID ABOVE|BELOW value, or LINK ID status AT TIME|CLOCKTIME time")) {
        return false;
    }
    control->node = hw_read_reference(reader, 5, HW_OBJECT_NODE);
    type = hw_read_keyword(reader, 6, SIDES, HW_ERROR_SYNTAX, "comparison");
    control->type = type == HW_NONE ? HW_CONTROL_BELOW : type;
    hw_warn_of_more_than(reader, 8);
    return hw_read_number(reader, 7, "level", &control->level) && control->node != HW_NONE && type != HW_NONE;
}

void hw_read_control(hw_reader *reader) {
    hw_control control = {.node = HW_NONE, .enabled = true, .comment = (char *)reader->comment};
    if (hw_same_letters(reader->words[reader->count - 1], "DISABLED")) {
        control.enabled = false;
        reader->count--;
    }
    if (!hw_needs_words(
            reader, 6,
            "LINK ID status IF NODE ID ABOVE|BELOW value, or LINK ID status AT TIME|CLOCKTIME time")) {
        return;
    }
    reader->kind = "the control of link";
    reader->element = reader->words[1];
    const bool acts = read_action(reader, 1, 2, false, &control.action);
    int index;
    if (read_trigger(reader, &control) && acts &&
        hw_went_well(reader, hw_add_control(reader->network, &control, &index))) {
        hw_note_place(reader, HW_OBJECT_CONTROL, index, hw_place_here(reader));
        reader->comment = NULL;
    }
}

static bool read_premise_value(hw_reader *reader, int word, hw_premise *premise) {
    if (premise->variable == HW_RULE_TIME || premise->variable == HW_RULE_CLOCK_TIME) {
        const bool good = hw_read_hours(reader, word, reader->count, &premise->value);
        premise->value *= 3600;
        return good;
    }
    if (reader->count > word + 1) {
        return hw_error(reader, HW_ERROR_NUMBER, word + 1,
                        "a condition ends with its value, so \"%.60s\" is too much", reader->words[word + 1]);
    }
    if (premise->object == HW_RULE_LINK &&
        (premise->status = hw_match_keyword(reader, word, hw_status_words)) != HW_NONE) {
        return true;
    }
    if (!hw_read_number(reader, word, "value", &premise->value)) {
        return false;
    }
    if (premise->variable == HW_RULE_STATUS) {
        hw_warn(reader, HW_ERROR_SYNTAX, word,
                "a status is OPEN, CLOSED or ACTIVE, so this condition never holds");
    }
    premise->value *= premise->variable >= HW_RULE_FILL_TIME ? 3600 : 1;
    return true;
}

static void read_premise(hw_reader *reader, bool is_or) {
    static const hw_keyword OBJECTS[] = {
        HW_WORD("NODE", HW_RULE_NODE),      HW_WORD("JUNCtion", HW_RULE_NODE),
        HW_WORD("RESErvoir", HW_RULE_NODE), HW_WORD("TANK", HW_RULE_NODE),
        HW_WORD("LINK", HW_RULE_LINK),      HW_WORD("PIPE", HW_RULE_LINK),
        HW_WORD("PUMP", HW_RULE_LINK),      HW_WORD("VALVE", HW_RULE_LINK),
        HW_WORD("SYSTem", HW_RULE_SYSTEM),  {0}};
    const int object = hw_peek_keyword(reader, 1, OBJECTS);
    const int word = object == HW_RULE_SYSTEM ? 2 : 3; /* of the attribute */
    if (!hw_needs_words(reader, word + 3,
                        "IF object ID attribute relation value, or IF SYSTEM attribute relation value") ||
        hw_read_keyword(reader, 1, OBJECTS, HW_ERROR_SYNTAX, "object") == HW_NONE) {
        return;
    }
    const int errors = reader->errors;
    const int index =
        object == HW_RULE_SYSTEM
            ? HW_NONE
            : hw_read_reference(reader, 2, object == HW_RULE_NODE ? HW_OBJECT_NODE : HW_OBJECT_LINK);
    const int variable = hw_read_keyword(reader, word, hw_variable_words, HW_ERROR_SYNTAX, "attribute");
    const int relation = hw_read_keyword(reader, word + 1, hw_relation_words, HW_ERROR_SYNTAX, "relation");
    hw_premise premise = {is_or, object, index, variable, relation, HW_NONE, 0};
    if (variable == HW_NONE || !read_premise_value(reader, word + 2, &premise) || reader->errors > errors) {
        return;
    }
    hw_rule *rule = &reader->rule;
    const int code = hw_check_premise(reader->network, &premise);
    if (code == HW_ERROR_NUMBER) {
        hw_error(reader, code, word + 2, "the value \"%.60s\" is too large", reader->words[word + 2]);
    } else if (code != HW_OK) {
        hw_error(reader, HW_ERROR_SYNTAX, word, "%.100s has no %.60s", reader->words[word - 1],
                 reader->words[word]);
    } else if (hw_went_well(reader, hw_reserve_item(&rule->premises, rule->premise_count, sizeof premise))) {
        rule->premises[rule->premise_count++] = premise;
    }
}

static void read_rule_action(hw_reader *reader, hw_action **actions, int *count) {
    hw_action action;
    if (reader->count > 6) {
        hw_error(reader, HW_ERROR_SYNTAX, 6, "an action ends with its value, so \"%.60s\" is too much",
                 reader->words[6]);
    } else if (hw_needs_words(reader, 6, "THEN link ID STATUS|SETTING IS value") &&
               read_action(reader, 2, 5, true, &action) &&
               hw_went_well(reader, hw_reserve_item(actions, *count, sizeof action))) {
        (*actions)[(*count)++] = action;
    }
}

void hw_finish_rule(hw_reader *reader) {
    hw_rule *rule = &reader->rule;
    int index;
    if (rule->id && reader->errors == reader->errors_before_rule && !reader->fatal &&
        hw_went_well(reader, hw_add_rule(reader->network, rule, &index))) {
        hw_note_place(reader, HW_OBJECT_RULE, index, reader->rule_place);
        if (rule->then_count == 0) {
            const hw_diagnostic item = {HW_ERROR_RULE_CLAUSE,
                                        HW_SEVERITY_WARNING,
                                        reader->rule_place.line,
                                        "RULES",
                                        rule->id,
                                        rule->id,
                                        NULL,
                                        NULL};
            hw_diagnose(reader->diagnostics, item, "rule %.100s: it has no THEN clause, and does nothing",
                        rule->id);
        }
    }
    hw_free_rule(rule);
    *rule = (hw_rule){0};
}

static void start_rule(hw_reader *reader) {
    hw_finish_rule(reader);
    reader->errors_before_rule = reader->errors;
    reader->rule_stage = RULE;
    reader->rule_place = hw_place_here(reader);
    reader->rule.enabled = true;
    reader->kind = NULL;
    reader->element = reader->words[1];
    if (!*reader->words[1]) {
        hw_error(reader, HW_ERROR_SYNTAX, 0, "a rule needs an ID");
    }
    hw_went_well(reader, hw_replace_text(&reader->rule.id, *reader->words[1] ? reader->words[1] : "?"));
    hw_take_comment(reader, &reader->rule.comment);
    hw_warn_of_more_than(reader, 2);
}

static bool is_in_order(int stage, int clause) {
    switch (clause) {
    case AND:
        return stage >= IF && stage <= ELSE;
    case OR:
        return stage == IF;
    case PRIORITY:
        return stage == THEN || stage == ELSE;
    case DISABLED:
        return true;
    default:
        return stage == clause - 1;
    }
}

void hw_read_rule(hw_reader *reader) {
    hw_rule *rule = &reader->rule;
    reader->kind = rule->id ? "rule" : NULL;
    reader->element = rule->id;
    const int clause = hw_read_keyword(reader, 0, CLAUSES, HW_ERROR_SYNTAX, "clause");
    if (clause == RULE) {
        start_rule(reader);
        return;
    }
    if (clause == HW_NONE) {
        return;
    }
    if (!rule->id || !is_in_order(reader->rule_stage, clause)) {
        hw_error(reader, HW_ERROR_RULE_CLAUSE, 0,
                 "%.60s is out of place; the order is RULE, IF, THEN, ELSE, PRIORITY", reader->words[0]);
        reader->rule_stage = clause <= PRIORITY ? clause : reader->rule_stage;
        return;
    }
    reader->rule_stage = clause <= PRIORITY ? clause : reader->rule_stage;
    if (clause == DISABLED) {
        rule->enabled = false;
    } else if (reader->rule_stage == IF) {
        read_premise(reader, clause == OR);
    } else if (reader->rule_stage == THEN) {
        read_rule_action(reader, &rule->then_actions, &rule->then_count);
    } else if (reader->rule_stage == ELSE) {
        read_rule_action(reader, &rule->else_actions, &rule->else_count);
    } else if (hw_needs_words(reader, 2, "PRIORITY value")) {
        hw_read_number(reader, 1, "priority", &rule->priority);
    }
}
