/* The network: a model's inputs as arrays, which no run overwrites.
 *
 * Values are held in the model's own units, exactly as typed, so that saving loses no digit. Solvers convert
 * them to feet and seconds (model/units.h) when they build their workspaces.
 *
 * Indices start at 0 and follow EPANET's order: junctions, then tanks and reservoirs as they appear; links
 * as they appear. A missing reference is HW_NONE, a missing number is NaN and missing text is NULL.
 * Anyone may read the arrays. Text and structure change only through model/edit.h. */
#ifndef HW_MODEL_NETWORK_H
#define HW_MODEL_NETWORK_H

#include "model/options.h"

#include <stddef.h>

typedef enum {
    HW_JUNCTION,
    HW_RESERVOIR,
    HW_TANK
} hw_node_type;
typedef enum {
    HW_CV_PIPE,
    HW_PIPE,
    HW_PUMP,
    HW_PRV,
    HW_PSV,
    HW_PBV,
    HW_FCV,
    HW_TCV,
    HW_GPV,
    HW_PCV
} hw_link_type;
typedef enum {
    HW_SOURCE_CONCENTRATION,
    HW_SOURCE_MASS,
    HW_SOURCE_SETPOINT,
    HW_SOURCE_FLOW_PACED
} hw_source_type;
typedef enum {
    HW_MIX_COMPLETE,
    HW_MIX_TWO_COMPARTMENT,
    HW_MIX_FIFO,
    HW_MIX_LIFO
} hw_mixing_model;
typedef enum {
    HW_CURVE_VOLUME,
    HW_CURVE_PUMP,
    HW_CURVE_EFFICIENCY,
    HW_CURVE_HEADLOSS,
    HW_CURVE_GENERIC,
    HW_CURVE_VALVE
} hw_curve_type;

/* A link's status, numbered as in the binary output file. Inputs use only CLOSED, OPEN and ACTIVE.
 * A link carries no flow if its status is HW_CLOSED or less. */
typedef enum {
    HW_CLOSED_HEAD,      /* a pump that cannot lift against the head */
    HW_CLOSED_TEMPORARY, /* it would drain an empty tank or fill a full one */
    HW_CLOSED,
    HW_OPEN,
    HW_ACTIVE,
    HW_OPEN_PAST_CURVE,  /* a pump beyond its greatest flow */
    HW_OPEN_LOW_FLOW,    /* an FCV that cannot deliver its setting */
    HW_OPEN_NO_PRESSURE, /* a PRV or PSV that cannot hold its setting */
} hw_status;

/* HW_CLOSED, HW_OPEN or HW_ACTIVE. */
static inline hw_status hw_plain_status(int status) {
    if (status == HW_ACTIVE) {
        return HW_ACTIVE;
    }
    return status <= HW_CLOSED ? HW_CLOSED : HW_OPEN;
}

typedef struct {
    int count;
    char **id;
    char **comment;
    char **tag;
    double *elevation; /* a tank's floor; a reservoir's head */
    double *x;
    double *y;
    int *first_demand;        /* a row of `demands` */
    double *emitter;          /* flow at unit pressure */
    double *leak_coefficient; /* K of node leakage q = K p^leak_exponent, in flow and pressure units */
    double *initial_quality;
    int *source_type; /* hw_source_type or HW_NONE */
    double *source_strength;
    int *source_pattern;
    bool *reported;
    int *link_count; /* how many links end here */
    int *valve_ends; /* private: which ends of PRVs, PSVs and FCVs are among them */
} hw_nodes;

/* Tanks and reservoirs. Row t belongs to node `junction_count + t`. */
typedef struct {
    int count;
    int *type; /* HW_RESERVOIR or HW_TANK. A file's tank of diameter 0 is a reservoir. */
    double *initial_level;
    double *min_level;
    double *max_level;
    double *diameter;
    double *min_volume;
    int *volume_curve;
    bool *can_overflow;
    int *head_pattern;
    double *bulk_coefficient; /* NaN for the global one */
    int *mixing_model;
    double *mixing_fraction;
} hw_tanks;

/* Demand categories: one list for each junction, from nodes.first_demand along `next`. */
typedef struct {
    int count; /* rows, including any that no list uses */
    double *base;
    int *pattern; /* HW_NONE for the default pattern */
    char **name;
    int *next;
} hw_demands;

typedef struct {
    int count;
    double *x;
    double *y;
} hw_points;

typedef struct {
    int count;
    char **id;
    char **comment;
    char **tag;
    int *type; /* hw_link_type */
    int *from;
    int *to;
    double *length;
    double *diameter;
    double *roughness;
    double *minor_loss;
    int *initial_status;      /* HW_CLOSED, HW_OPEN, or HW_ACTIVE for a valve that follows its setting */
    double *initial_setting;  /* a pump's speed or a valve's setting, kept also while its status is fixed */
    int *curve;               /* a pump's head curve, a GPV's head loss curve or a PCV's opening curve */
    int *pump;                /* a row of `pumps` */
    double *bulk_coefficient; /* NaN for the global one */
    double *wall_coefficient; /* NaN for the global one, or the roughness correlation's */
    double *leak_area;        /* FAVAD: mm2 in 100 length units */
    double *leak_expansion;
    hw_points *vertices;
    bool *reported;
} hw_links;

/* In the order of their links. */
typedef struct {
    int count;
    int *link;
    double *power; /* of a constant-power pump, or 0 */
    int *speed_pattern;
    int *efficiency_curve;
    double *price; /* 0 for the global one */
    int *price_pattern;
} hw_pumps;

typedef struct {
    char *id;
    char *comment;
    int length;
    double *factors;
} hw_pattern;

typedef struct {
    char *id;
    char *comment;
    hw_curve_type type;
    hw_points points;
} hw_curve;

/* What a control or rule does to a link. With a `setting` (a pump's speed or a valve's setting; NaN for none)
 * `status` is HW_NONE. Otherwise it is HW_CLOSED, HW_OPEN or HW_ACTIVE. */
typedef struct {
    int link;
    int status;
    double setting;
} hw_action;

typedef enum {
    HW_CONTROL_BELOW,
    HW_CONTROL_ABOVE,
    HW_CONTROL_TIME,
    HW_CONTROL_CLOCK
} hw_control_type;

typedef struct {
    hw_control_type type;
    hw_action action;
    int node;
    double level; /* a tank's level or a junction's pressure */
    hw_seconds time;
    bool enabled;
    char *comment;
} hw_control;

typedef enum {
    HW_RULE_NODE,
    HW_RULE_LINK,
    HW_RULE_SYSTEM
} hw_rule_object;
typedef enum {
    HW_RULE_DEMAND,
    HW_RULE_HEAD,
    HW_RULE_GRADE,
    HW_RULE_LEVEL,
    HW_RULE_PRESSURE,
    HW_RULE_FLOW,
    HW_RULE_STATUS,
    HW_RULE_SETTING,
    HW_RULE_POWER,
    HW_RULE_TIME,
    HW_RULE_CLOCK_TIME,
    HW_RULE_FILL_TIME,
    HW_RULE_DRAIN_TIME,
} hw_rule_variable;
typedef enum {
    HW_EQUAL,
    HW_NOT_EQUAL,
    HW_AT_MOST,
    HW_AT_LEAST,
    HW_BELOW,
    HW_ABOVE
} hw_relation;

typedef struct {
    bool is_or; /* joined to the premise before by OR, not AND */
    hw_rule_object object;
    int index;
    hw_rule_variable variable;
    hw_relation relation;
    int status;   /* HW_CLOSED, HW_OPEN, HW_ACTIVE or HW_NONE */
    double value; /* the four kinds of time are in seconds */
} hw_premise;

typedef struct {
    char *id;
    char *comment;
    double priority;
    bool enabled;
    int premise_count;
    int then_count;
    int else_count;
    hw_premise *premises;
    hw_action *then_actions;
    hw_action *else_actions;
} hw_rule;

/* How the network's text is encoded. It stays as the file's bytes, but UTF-16 and UTF-32 become UTF-8. */
typedef enum {
    HW_ENCODING_UTF8,  /* which includes ASCII */
    HW_ENCODING_LEGACY /* not UTF-8: some code page, which the file does not name */
} hw_encoding;

/* Lines of the file that mean nothing to a run, kept for saving. */
typedef struct {
    int section;  /* hw_section (io/inp_words.h) */
    int position; /* how many of the section's lines of data come before it */
    char *text;
} hw_kept_line;

/* Private: an open-addressed hash table from ID to index. */
typedef struct {
    int used;
    int size; /* 0 or a power of two */
    struct hw_id_slot *slots;
} hw_id_map;

/* Private: what makes look-ups and edits quick. */
typedef struct {
    hw_id_map ids[4]; /* of nodes, links, patterns and curves */
    int capacity[5];  /* of each hw_table with arrays */
    int free_demand;  /* the list of unused rows */
    int tank_link_count;
    int *tank_links; /* the links with a tank or reservoir at an end */
} hw_bookkeeping;

typedef struct hw_network {
    hw_options options;
    int junction_count;
    hw_nodes nodes;
    hw_tanks tanks;
    hw_demands demands;
    hw_links links;
    hw_pumps pumps;
    int pattern_count;
    hw_pattern *patterns;
    int curve_count;
    hw_curve *curves;
    int control_count;
    hw_control *controls;
    int rule_count;
    hw_rule *rules;
    int title_count;
    char **title;
    hw_encoding encoding;
    int kept_count;
    hw_kept_line *kept; /* labels, the backdrop, loose comments and unknown sections */
    hw_bookkeeping books;
} hw_network;

/* An empty network with EPANET's default options, or NULL. */
hw_network *hw_network_create(void);
hw_network *hw_network_copy(const hw_network *network);
void hw_network_free(hw_network *network);

/* An exact copy as bytes, which the caller frees, for another process that runs this same build. It is not a
 * format to store. Bytes that are damaged or from another build give HW_ERROR_FORMAT. */
int hw_network_to_bytes(const hw_network *network, void **bytes, size_t *size);
int hw_network_from_bytes(const void *bytes, size_t size, hw_network **network);

/* The ID itself if it fits EPANET's 31 bytes. Otherwise its start, `~` and a hash, written to `buffer`. No
 * two elements of a kind have the same short form. */
#define HW_SHORT_ID_SIZE 32
const char *hw_short_id(const char *id, char buffer[HW_SHORT_ID_SIZE]);

/* The index of an ID or of its short form, or HW_NONE. A rule is found by a search, and the first wins. */
int hw_find_node(const hw_network *network, const char *id);
int hw_find_link(const hw_network *network, const char *id);
int hw_find_pattern(const hw_network *network, const char *id);
int hw_find_curve(const hw_network *network, const char *id);
int hw_find_rule(const hw_network *network, const char *id);

static inline hw_node_type hw_node_type_of(const hw_network *network, int node) {
    const int tank = node - network->junction_count;
    return tank < 0 ? HW_JUNCTION : (hw_node_type)network->tanks.type[tank];
}

#endif
