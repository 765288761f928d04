/* Patterns, curves and lists of points. */
#include <math.h>
#include <stdlib.h>

#include "model/internal.h"

static int check_numbers(int count, const double *numbers) {
    if (count > HW_MAX_ELEMENTS) {
        return HW_ERROR_LIMIT;
    }
    bool good = count == 0 || (count > 0 && numbers);
    for (int i = 0; good && i < count; i++) {
        good = fabs(numbers[i]) <= HW_MAX_MAGNITUDE;
    }
    return good ? HW_OK : HW_ERROR_NUMBER;
}

int hw_append_point(hw_points *points, double x, double y) {
    int code;
    if ((code = hw_reserve_item(&points->x, points->count, sizeof x)) ||
        (code = hw_reserve_item(&points->y, points->count, sizeof y))) {
        return code;
    }
    points->x[points->count] = x;
    points->y[points->count++] = y;
    return HW_OK;
}

int hw_replace_points(hw_points *points, int count, const double *x, const double *y) {
    int code;
    if ((code = check_numbers(count, x)) || (code = check_numbers(count, y))) {
        return code;
    }
    const size_t size = (size_t)count * sizeof *x;
    hw_points spare = {count, hw_duplicate(x, size), hw_duplicate(y, size)};
    code = spare.x && spare.y ? HW_OK : HW_ERROR_MEMORY;
    if (code == HW_OK) {
        const hw_points old = *points;
        *points = spare;
        spare = old;
    }
    free(spare.x);
    free(spare.y);
    return code;
}

int hw_append_pattern(hw_network *network, const char *id, int *index) {
    char *copy;
    int code;
    if ((code = hw_reserve_item(&network->patterns, network->pattern_count, sizeof *network->patterns)) ||
        (code = hw_claim_id(network, HW_OBJECT_PATTERN, id, &copy))) {
        return code;
    }
    *index = network->pattern_count++;
    network->patterns[*index] = (hw_pattern){.id = copy};
    hw_enter_id(network, HW_OBJECT_PATTERN, *index);
    return HW_OK;
}

int hw_add_pattern(hw_network *network, const char *id, int *index) {
    int pattern;
    int code = hw_is_valid_id(id) ? hw_append_pattern(network, id, &pattern) : HW_ERROR_ID;
    if (code != HW_OK) {
        return code;
    }
    if ((code = hw_set_pattern(network, pattern, 1, &(double){1}))) {
        hw_delete_pattern(network, pattern);
    } else if (index) {
        *index = pattern;
    }
    return code;
}

int hw_set_pattern(hw_network *network, int pattern, int length, const double *factors) {
    if (!hw_in_range(pattern, network->pattern_count)) {
        return HW_ERROR_PATTERN;
    }
    const int code = length > 0 ? check_numbers(length, factors) : HW_ERROR_NUMBER;
    if (code != HW_OK) {
        return code;
    }
    double *copy = hw_duplicate(factors, (size_t)length * sizeof *factors);
    if (!copy) {
        return HW_ERROR_MEMORY;
    }
    free(network->patterns[pattern].factors);
    network->patterns[pattern].factors = copy;
    network->patterns[pattern].length = length;
    return HW_OK;
}

int hw_delete_pattern(hw_network *network, int pattern) {
    if (!hw_in_range(pattern, network->pattern_count)) {
        return HW_ERROR_PATTERN;
    }
    hw_forget_id(network, HW_OBJECT_PATTERN, pattern, true);
    free(network->patterns[pattern].id);
    free(network->patterns[pattern].comment);
    free(network->patterns[pattern].factors);
    hw_remove_item(network->patterns, &network->pattern_count, pattern, sizeof *network->patterns);
    hw_close_gap_in_columns(network, HW_RANGE_PATTERN, pattern);
    return HW_OK;
}

int hw_append_curve(hw_network *network, const char *id, int *index) {
    char *copy;
    int code;
    if ((code = hw_reserve_item(&network->curves, network->curve_count, sizeof *network->curves)) ||
        (code = hw_claim_id(network, HW_OBJECT_CURVE, id, &copy))) {
        return code;
    }
    *index = network->curve_count++;
    network->curves[*index] = (hw_curve){.id = copy, .type = HW_CURVE_GENERIC};
    hw_enter_id(network, HW_OBJECT_CURVE, *index);
    return HW_OK;
}

int hw_add_curve(hw_network *network, const char *id, int *index) {
    int curve;
    int code = hw_is_valid_id(id) ? hw_append_curve(network, id, &curve) : HW_ERROR_ID;
    if (code != HW_OK) {
        return code;
    }
    if ((code = hw_append_point(&network->curves[curve].points, 1, 1))) {
        hw_delete_curve(network, curve);
    } else if (index) {
        *index = curve;
    }
    return code;
}

int hw_set_curve(hw_network *network, int curve, int count, const double *x, const double *y) {
    if (!hw_in_range(curve, network->curve_count)) {
        return HW_ERROR_CURVE;
    }
    if (count <= 0 || !x) {
        return HW_ERROR_NUMBER;
    }
    for (int i = 1; i < count; i++) {
        if (x[i] <= x[i - 1]) {
            return HW_ERROR_CURVE_ORDER;
        }
    }
    return hw_replace_points(&network->curves[curve].points, count, x, y);
}

int hw_delete_curve(hw_network *network, int curve) {
    if (!hw_in_range(curve, network->curve_count)) {
        return HW_ERROR_CURVE;
    }
    hw_forget_id(network, HW_OBJECT_CURVE, curve, true);
    free(network->curves[curve].id);
    free(network->curves[curve].comment);
    free(network->curves[curve].points.x);
    free(network->curves[curve].points.y);
    hw_remove_item(network->curves, &network->curve_count, curve, sizeof *network->curves);
    hw_close_gap_in_columns(network, HW_RANGE_CURVE, curve);
    return HW_OK;
}

void hw_visit_curve_uses(const hw_network *network, hw_curve_visitor *visit, void *context) {
    const hw_links *links = &network->links;
    for (int tank = 0; tank < network->tanks.count; tank++) {
        if (hw_in_range(network->tanks.volume_curve[tank], network->curve_count)) {
            visit(context, &network->tanks.volume_curve[tank], HW_CURVE_VOLUME);
        }
    }
    for (int link = 0; link < links->count; link++) {
        const int type = links->type[link];
        if (hw_in_range(links->curve[link], network->curve_count) && (type == HW_PUMP || type >= HW_GPV)) {
            visit(context, &links->curve[link],
                  type == HW_PUMP  ? HW_CURVE_PUMP
                  : type == HW_GPV ? HW_CURVE_HEADLOSS
                                   : HW_CURVE_VALVE);
        }
    }
    for (int pump = 0; pump < network->pumps.count; pump++) {
        if (hw_in_range(network->pumps.efficiency_curve[pump], network->curve_count)) {
            visit(context, &network->pumps.efficiency_curve[pump], HW_CURVE_EFFICIENCY);
        }
    }
}

static void classify(void *curves, int *curve, hw_curve_type use) {
    ((hw_curve *)curves)[*curve].type = use;
}

void hw_classify_curves(hw_network *network) {
    hw_visit_curve_uses(network, classify, network->curves);
}
