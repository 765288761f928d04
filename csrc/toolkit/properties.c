/* The getters and setters that nodes, links and options share. */
#include "toolkit/properties.h"

#include "results/quantities.h"

double hw_get_double(EN_Project project, int row, int column) {
    return hw_doubles(project, column)[row];
}

double hw_get_number(EN_Project project, int row, int column) {
    return hw_get_value(project->network, (hw_column_id)column, row);
}

double hw_get_index(EN_Project project, int row, int column) {
    return hw_get_number(project, row, column) + 1;
}

double hw_get_quantity(EN_Project project, int index, int quantity) {
    return hw_quantity_at(project->network, &project->units, project->results.view, (hw_quantity)quantity,
                          index);
}

double hw_get_controlled(EN_Project project, int index, int object) {
    return hw_is_controlled(project->network, (hw_object)object, index);
}

int hw_set_reference(EN_Project project, hw_column_id column, int row, double value, int missing) {
    const int index = hw_whole(value);
    return index < 0 || hw_set_value(project->network, column, row, index - 1) ? missing : HW_OK;
}
