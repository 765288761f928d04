/* The stated limits of a model. Beyond them, reading, editing and validation give HW_ERROR_LIMIT. */
#ifndef HW_BASE_LIMITS_H
#define HW_BASE_LIMITS_H

#define HW_MAX_FILE_BYTES 2000000000

/* Of each kind: nodes, links, demands, patterns, curves, controls, rules, and the values of one of them. */
#define HW_MAX_ELEMENTS 20000000

/* Any time or duration: 68 years, the most that the binary output file can hold. */
#define HW_MAX_SECONDS 2147483647

/* The duration over the hydraulic step, and over the rule or quality step where there are any. */
#define HW_MAX_HYDRAULIC_STEPS 100000000
#define HW_MAX_SHORT_STEPS 1000000000

#define HW_MAX_TRIALS 1000000

/* Of any number in a model. Its square still fits a double many times over. */
#define HW_MAX_MAGNITUDE 1e30
#define HW_LEAST_POSITIVE 1e-30 /* of one that must be above 0 */

#define HW_MAX_DIAGNOSTICS 10000

#endif
