/* Files as people save them give the clean file's model, and saving loses nothing. */
#include "base/codes.h"
#include "base/text.h"
#include "same_network.h"

#define BASE "[JUNCTIONS]\nJ 0 5\nK 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 1000 8 100\nQ J K 10 8 100\n"

static const char *root;

static hw_network *read_case(const char *name) {
    char path[1000];
    hw_network *network;
    snprintf(path, sizeof path, "%s/tests/cases/%s.inp", root, name);
    CHECK(hw_inp_read(path, HW_READ_VALIDATE, &network, NULL, NULL) == HW_OK);
    return network;
}

static void test_cases(void) {
    hw_network *network = read_case("bom-before-options");
    CHECK(network->options.hydraulics.flow_units == HW_LPS);
    hw_network_free(network);
    CHECK((network = read_case("long-pattern-line"))->patterns[0].length == 60);
    hw_network_free(network);
    CHECK((network = read_case("decimal-comma"))->links.length[0] == 1000.5);
    hw_network_free(network);

    char buffer[HW_SHORT_ID_SIZE];
    char *text;
    network = read_case("uuid-id");
    CHECK(strcmp(network->links.id[0], "123e4567-e89b-12d3-a456-426614174000") == 0);
    CHECK(strlen(hw_short_id(network->links.id[0], buffer)) == 31 && hw_find_link(network, buffer) == 0);
    CHECK(hw_add_link(network, buffer, HW_PIPE, 0, 1, NULL) == HW_ERROR_DUPLICATE_ID);
    CHECK(hw_inp_format(network, HW_WRITE_SHORT_IDS, &text, &(size_t){0}) == HW_OK && strstr(text, buffer) &&
          !strstr(text, network->links.id[0]));
    free(text);
    hw_network_free(network);
}

static void test_spellings(void) {
    static const char *const PAIRS[][2] = {
        {"[junc]\nX 1,5 \xE2\x88\x92"
         "2",
         "[JUNCTIONS]\nX 1.5 -2"},
        {"[ Junction ] ;more\nX 1.234,5 0,125", "[JUNCTIONS]\nX 1234.5 0.125"},
        {"[JUNCTIONS\nX 1,234.5 1234,567", "[JUNCTIONS]\nX 1234.5 1234.567"},
        {"[COORDS]\n\"J\" 1 2", "[COORDINATES]\nJ 1 2"},
        {"[PUMPS]\nU R K 4.5", "[PUMPS]\nU R K POWER 4.5"},
        {"[PUMPS]\nU R K 30 200", "[PUMPS]\nU R K HEAD pump3\n[CURVES]\npump3 200 30"},
        {"[PUMPS]\nU R K 45 39 330 23 550 600",
         "[PUMPS]\nU R K HEAD pump3\n[CURVES]\npump3 0 45\npump3 330 39\npump3 550 23"},
        {"[DEMANDS]\nMULTIPLY .75", "[OPTIONS]\nDEMAND MULTIPLIER 0.75"},
        {"[DEMANDS]\nK 2\n[JUNCTIONS]\nX 0 7\n[DEMANDS]\nX 3", "[JUNCTIONS]\nX 0 3\n[DEMANDS]\nK 2"},
        {"[STATUS]\nP Q closed", "[STATUS]\nP CLOSED\nQ CLOSED"},
        {"[PIPES]\nX J K 1 8 0\n[OPTIONS]\nHEADLOSS D-W",
         "[PIPES]\nX J K 1 8 1e-30\n[OPTIONS]\nHEADLOSS D-W"},
        {"[VALVES]\nX J K 8 TCV 5 -1", "[VALVES]\nX J K 8 TCV 5 0"},
        {"[PIPES]\nX J K 1 8 90\n[CONTROLS]\nLINK X CLOSED AT CLOCKTIME 9 PM daily",
         "[PIPES]\nX J K 1 8 90\n[CONTROLS]\nLINK X CLOSED AT CLOCKTIME 21"},
        {"[SOURCES]\nJ 2", "[SOURCES]\nJ CONCEN 2"},
        {"[TIMES]\nStart ClockTime 18 PM\nDura 1.5 days\nHyd Time 90 sec",
         "[TIMES]\nSTART CLOCKTIME 18\nDURATION 36\nHYDRAULIC TIMESTEP 0:01:30"},
        {"[TIMES]\nSTART CLOCKTIME 12:30am\nDURATION 2,5 hrs",
         "[TIMES]\nSTART CLOCKTIME 0:30\nDURATION 2:30"},
        {"[OPTIONS]\nunit si\nheadl d-w\nunba cont\nsegments 100",
         "[OPTIONS]\nUNITS LPS\nPRESSURE METERS\nHEADLOSS D-W\nUNBALANCED CONTINUE 0"},
        {"[OPTIONS]\nUNITS m3/h\nQUALITY CHEMICAL Cl ug/L", "[OPTIONS]\nUNITS CMH\nQUALITY Cl ug/L"},
        {"[OPTIONS]\nUNITS\xA0LPS", "[OPTIONS]\nUNITS LPS"},
        {"[JUNCTIONS]\nM\xA0laga 1 ;code page 850", "[JUNCTIONS]\n\"M\xA0laga\" 1 ;code page 850"},
        {"[JUNCTIONS]\nMain\xC2\xA0St 1", "[JUNCTIONS]\n\"Main\xC2\xA0St\" 1"},
        {"[VENDOR DATA]\nJ 1 2 3\n[JUNCTIONS]\nX 1\n\x1A", "[JUNCTIONS]\nX 1"},
    };
    for (size_t i = 0; i < sizeof PAIRS / sizeof *PAIRS; i++) {
        hw_network *networks[2];
        for (int side = 0; side < 2; side++) {
            char text[1000];
            snprintf(text, sizeof text, "%s%s", BASE, PAIRS[i][side]);
            networks[side] = parsed(text);
        }
        CHECK_SAME(networks[0], networks[1]);
        hw_network_free(networks[0]);
        hw_network_free(networks[1]);
    }
}

typedef struct {
    const char *start;
    char letter; /* each one of these becomes `replacement` */
    const char *replacement;
    int width; /* of a code unit; negative if big-endian */
    bool marked;
} saving;

static void check_saved_as(const hw_network *clean, const char *text, saving form) {
    hw_bytes plain = {0};
    hw_bytes wide = {0};
    hw_bytes_add(&plain, form.start, strlen(form.start));
    for (const char *at = text; *at; at++) {
        hw_bytes_add(&plain, *at == form.letter ? form.replacement : at,
                     *at == form.letter ? strlen(form.replacement) : 1);
    }
    for (long i = form.marked ? -1 : 0; i < (long)plain.size; i++) {
        const uint32_t unit = i < 0 ? 0xFEFF : (unsigned char)plain.bytes[i];
        for (int byte = 0; byte < abs(form.width); byte++) {
            hw_bytes_add(&wide, &(char){(char)(unit >> 8 * (form.width > 0 ? byte : -form.width - 1 - byte))},
                         1);
        }
    }
    hw_network *network;
    CHECK(hw_inp_parse(wide.bytes, wide.size, 0, &network, NULL, NULL) == HW_OK);
    CHECK_SAME(clean, network);
    hw_network_free(network);
    free(plain.bytes);
    free(wide.bytes);
}

static void test_ways_of_saving(void) {
    hw_network *clean = read_case("every-section");
    for (hw_object object = 0; object <= HW_OBJECT_RULE; object++) {
        for (int i = 0; i < hw_object_count(clean, object); i++) {
            hw_set_comment(clean, object, i, NULL); /* their blanks would change */
        }
    }
    char *text = text_of(clean);
    const saving forms[] = {
        {"\xEF\xBB\xBF", 0, "", 1, false},
        {"Exported on Monday\n\n", 0, "", 1, false},
        {"", '\n', "\r\n", 1, false},
        {"", '\n', "\r", 1, false},
        {"", '\n', "\r\r\n", 1, false},
        {"", '\n', "\xE2\x80\xA8", 1, false},
        {"", ' ', "\t", 1, false},
        {"", ' ', "\xC2\xA0", 1, false},
        {"", ' ', "\xA0", 1, false},
        {"", ' ', "\xE3\x80\x80", 1, false},
        {"", 0, "", 2, true},
        {"", '\n', "\r", -2, true},
        {"", 0, "", 2, false},
        {"", 0, "", -2, false},
        {"", 0, "", 4, true},
        {"", 0, "", -4, false},
    };
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        check_saved_as(clean, text, forms[i]);
    }
    free(text);
    hw_network_free(clean);
}

static void test_text_keeps_its_bytes(void) {
    hw_network *network = parsed("[JUNCTIONS]\nCaf\xE9 1\n");
    CHECK(network->encoding == HW_ENCODING_LEGACY && hw_find_node(network, "Caf\xE9") == 0);
    hw_network_free(network);
    const char wide[] = "\xFF\xFE[\0J\0U\0N\0C\0]\0\n\0\x34\x6C\x3D\xD8\xA7\xDC \0001\0";
    CHECK(hw_inp_parse(wide, sizeof wide - 1, 0, &network, NULL, NULL) == HW_OK);
    CHECK(network->encoding == HW_ENCODING_UTF8 &&
          hw_find_node(network, "\xE6\xB0\xB4\xF0\x9F\x92\xA7") == 0);
    hw_network_free(network);
}

/* Saves and reads back, and checks that nothing has changed. */
static hw_network *saved(hw_network *network, const char *expected) {
    char *text = text_of(network);
    hw_network *again = parsed(text);
    char *second = text_of(again);
    CHECK_SAME(network, again);
    CHECK(strcmp(text, second) == 0 && strstr(text, expected));
    free(text);
    free(second);
    hw_network_free(network);
    return again;
}

static void test_saving_loses_nothing(void) {
    hw_network *network = saved(read_case("every-section"), "; a loose remark\nC ");
    network = saved(network, "[LABELS]\n1 2 \"The works\" A\n");
    network = saved(network, "LINK V1 22 AT TIME 1:05\n");
    CHECK(strcmp(network->patterns[0].comment, "by the hour") == 0 &&
          strcmp(network->title[0], "Every section ; and a semicolon") == 0);

    char comment[3000] = "";
    for (int i = 0; i < 900; i++) {
        strcat(comment, "\xE6\xB0\xB4");
    }
    CHECK(hw_set_comment(network, HW_OBJECT_NODE, 0, comment) == HW_OK);
    CHECK(hw_set_text(network, HW_COLUMN_LINK_TAG, 0, "12\" main; \"old\"") == HW_OK);
    CHECK(hw_set_text(network, HW_OPTION_CHEMICAL_NAME, 0, "Tracer") == HW_OK);
    CHECK(hw_set_title(network, 3, (const char *[]){"[Draft]", NULL, "; third"}) == HW_OK);
    CHECK(hw_rename(network, HW_OBJECT_PATTERN, 0, "1") == HW_OK);
    network->options.hydraulics.default_pattern = HW_NONE;
    network->options.hydraulics.demand_multiplier = 0;
    for (hw_seconds time = 0; time < 20000; time += 7) {
        CHECK(hw_add_control(network,
                             &(hw_control){HW_CONTROL_TIME, {0, HW_OPEN, NAN}, HW_NONE, 0, time, true, NULL},
                             NULL) == HW_OK);
    }
    network = saved(network, "");
    CHECK(network->title_count == 3 && strcmp(network->title[0], "[Draft]") == 0 && !*network->title[1]);

    char *rule = hw_inp_rule_text(network, 0);
    CHECK(hw_inp_add_rules(network, rule, NULL) == HW_OK &&
          same_rule(&network->rules[0], &network->rules[2]));
    free(rule);
    hw_network_free(network);
    hw_network_free(
        saved(parsed("above\n[VENDOR]\na 1 ;b\n" BASE "[END]\nbelow\n"), "[END]\n[VENDOR]\na 1 ;b\nbelow\n"));
}

static void test_saving_node_leakage(void) {
    hw_network *network = parsed(BASE "[OPTIONS]\nUNITS LPS\nPRESSURE FEET\n");
    network->nodes.leak_coefficient[0] = 0.25;
    char *text = text_of(network);
    hw_network *again = parsed(text);
    CHECK_NEAR(again->nodes.emitter[0] * pow(30, 1.18), 0.25 * pow(30 / 0.3048, 1.18), 1e-12);
    CHECK(again->options.hydraulics.emitter_exponent == 1.18 && !again->options.hydraulics.emitter_backflow);
    network->nodes.emitter[1] = 2;
    hw_network_free(saved(network, "[HIPERWATER_LEAKAGE]\nVERSION 1\nEXPONENT 1.18\nNODE J 0.25\n"));
    hw_network_free(again);
    free(text);
}

static void test_a_full_disk_is_reported(void) {
    hw_network *network = parsed(BASE);
    FILE *file = fopen("/dev/full", "w");
    if (file) {
        setvbuf(file, NULL, _IONBF, 0);
        CHECK(hw_inp_write(network, 0, file) == HW_ERROR_WRITE_OUTPUT);
        fclose(file);
    }
    hw_network_free(network);
}

int main(int count, char **arguments) {
    root = count > 1 ? arguments[1] : ".";
    test_cases();
    test_spellings();
    test_ways_of_saving();
    test_text_keeps_its_bytes();
    test_saving_loses_nothing();
    test_saving_node_leakage();
    test_a_full_disk_is_reported();
    return 0;
}
