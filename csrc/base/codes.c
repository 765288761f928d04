#include "base/codes.h"

#include <stddef.h>

static const struct {
    int code;
    const char *text;
} TEXTS[] = {
    {HW_OK, "no problem"},
    {HW_WARNING_UNBALANCED, "the hydraulic equations did not converge within the allowed trials"},
    {HW_WARNING_UNSTABLE, "the hydraulics converged only after link statuses were frozen"},
    {HW_WARNING_DISCONNECTED, "nodes with demand are cut off from every source"},
    {HW_WARNING_PUMPS, "a pump is asked for more flow or head than its curve gives"},
    {HW_WARNING_VALVES, "a valve cannot hold its setting"},
    {HW_WARNING_PRESSURES, "nodes with demand have negative pressure"},
    {HW_ERROR_MEMORY, "out of memory"},
    {HW_ERROR_NO_NETWORK, "no network is open"},
    {HW_ERROR_HYDRAULICS_CLOSED, "the hydraulic solver is not open"},
    {HW_ERROR_NO_HYDRAULICS, "water quality needs hydraulic results, and there are none"},
    {HW_ERROR_QUALITY_CLOSED, "the quality solver is not open"},
    {HW_ERROR_NO_RESULTS, "there are no saved results to report"},
    {HW_ERROR_EXTERNAL_HYDRAULICS, "the hydraulics come from a file and cannot be solved again"},
    {HW_ERROR_HYDRAULICS_OPEN, "a hydraulics file cannot be used while the solver is open"},
    {HW_ERROR_UNSOLVABLE, "the hydraulic equations have no solution"},
    {HW_ERROR_TRANSPORT, "the transport equations have no solution"},
    {HW_ERROR_INPUT, "the input file has errors"},
    {HW_ERROR_SYNTAX, "syntax error"},
    {HW_ERROR_NUMBER, "bad numeric value"},
    {HW_ERROR_NODE, "undefined node"},
    {HW_ERROR_LINK, "undefined link"},
    {HW_ERROR_PATTERN, "undefined pattern"},
    {HW_ERROR_CURVE, "undefined curve"},
    {HW_ERROR_UNCONTROLLABLE, "a check valve's status or a GPV's setting cannot be controlled"},
    {HW_ERROR_PRESSURE_LIMITS, "the required pressure must exceed the minimum pressure"},
    {HW_ERROR_NODE_VALUE, "bad value for a node property"},
    {HW_ERROR_LINK_VALUE, "bad value for a link property"},
    {HW_ERROR_TRACE_NODE, "undefined trace node"},
    {HW_ERROR_OPTION, "bad value for an option"},
    {HW_ERROR_LINE_LENGTH, "the line is too long"},
    {HW_ERROR_DUPLICATE_ID, "the ID is already in use"},
    {HW_ERROR_PUMP, "undefined pump"},
    {HW_ERROR_PUMP_ENERGY, "bad energy data for a pump"},
    {HW_ERROR_VALVE_AT_TANK, "this kind of valve cannot join a tank or reservoir"},
    {HW_ERROR_VALVE_AT_VALVE, "these two valves cannot share a node"},
    {HW_ERROR_RULE_CLAUSE, "the rule clause is out of order"},
    {HW_ERROR_SAME_NODES, "the link starts and ends at one node"},
    {HW_ERROR_TOO_FEW_NODES, "the network has too few nodes"},
    {HW_ERROR_NO_SOURCE, "the network has no tank or reservoir"},
    {HW_ERROR_TANK_LEVELS, "the tank's levels are inconsistent"},
    {HW_ERROR_PUMP_NO_CURVE, "the pump has neither a head curve nor a power"},
    {HW_ERROR_PUMP_CURVE, "the pump's head curve is not usable"},
    {HW_ERROR_CURVE_ORDER, "the curve's x values do not increase"},
    {HW_ERROR_CURVE_EMPTY, "the curve has no points"},
    {HW_ERROR_PATTERN_EMPTY, "the pattern has no values"},
    {HW_ERROR_UNLINKED_NODES, "some nodes have no link"},
    {HW_ERROR_UNLINKED_NODE, "no link reaches node"},
    {HW_ERROR_SOURCE, "the node has no quality source"},
    {HW_ERROR_CONTROL, "no such control"},
    {HW_ERROR_FORMAT, "bad format"},
    {HW_ERROR_PARAMETER, "unknown parameter code"},
    {HW_ERROR_ID, "not a valid ID"},
    {HW_ERROR_DEMAND, "no such demand category"},
    {HW_ERROR_NO_COORDINATES, "the node has no coordinates"},
    {HW_ERROR_VERTEX, "no such vertex"},
    {HW_ERROR_RULE, "no such rule"},
    {HW_ERROR_RULE_PART, "no such rule clause"},
    {HW_ERROR_NODE_HAS_LINKS, "the node still has links"},
    {HW_ERROR_NODE_IS_TRACED, "the trace node cannot be deleted"},
    {HW_ERROR_IN_CONTROL, "a control or rule refers to the element"},
    {HW_ERROR_SOLVER_OPEN, "the network's structure cannot change while a solver is open"},
    {HW_ERROR_NOT_TANK, "the node is not a tank"},
    {HW_ERROR_NOT_VALVE, "the link is not a valve"},
    {HW_ERROR_SECTION, "unknown section"},
    {HW_ERROR_SAME_FILES, "two of the files are the same"},
    {HW_ERROR_OPEN_INPUT, "the input file cannot be opened"},
    {HW_ERROR_OPEN_REPORT, "the report file cannot be opened"},
    {HW_ERROR_OPEN_OUTPUT, "the binary output file cannot be opened"},
    {HW_ERROR_OPEN_HYDRAULICS, "the hydraulics file cannot be opened"},
    {HW_ERROR_HYDRAULICS_MISMATCH, "the hydraulics file belongs to another network"},
    {HW_ERROR_READ_HYDRAULICS, "the hydraulics file cannot be read"},
    {HW_ERROR_WRITE_OUTPUT, "the results cannot be written"},
    {HW_ERROR_WRITE_REPORT, "the report cannot be written"},
    {HW_ERROR_LIMIT, "the model is beyond a stated limit"},
    {HW_ERROR_BACK_END, "the linear solver's back end failed"},
};

const char *hw_code_text(int code) {
    for (size_t i = 0; i < sizeof TEXTS / sizeof *TEXTS; i++) {
        if (TEXTS[i].code == code) {
            return TEXTS[i].text;
        }
    }
    return NULL;
}
