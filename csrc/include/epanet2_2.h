/* hiperwater's toolkit: the functions of EPANET 2.3, with the same signatures and meanings.
 *
 * Every function returns 0, a warning (1 to 6) or an error (over 100); EN_geterror describes them.
 * Indices start at 1, and 0 stands for none. Values are in the model's units and times in seconds.
 * A buffer for an ID holds EN_MAXID + 1 bytes, one for a title line 80, and any other EN_MAXMSG + 1.
 * Projects share nothing, so each may be used on a thread of its own. */
#ifndef EPANET2_2_H
#define EPANET2_2_H

#include "epanet2_enums.h"

#ifndef DLLEXPORT
#if defined(_WIN32) && defined(HIPERWATER_BUILD)
#define DLLEXPORT __declspec(dllexport) __stdcall
#elif defined(_WIN32)
#define DLLEXPORT __declspec(dllimport) __stdcall
#elif defined(__GNUC__)
#define DLLEXPORT __attribute__((visibility("default")))
#else
#define DLLEXPORT
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Project *EN_Project;

/* ---- Projects. An empty file name means no file; the report then goes to standard output. */

int DLLEXPORT EN_createproject(EN_Project *project);
int DLLEXPORT EN_deleteproject(EN_Project project);

/* Opens, solves hydraulics and quality, reports and closes. `progress` may be NULL. */
int DLLEXPORT EN_runproject(EN_Project project, const char *input, const char *report, const char *output,
                            void (*progress)(char *));

/* Starts an empty network, to be built with EN_addnode and the like. */
int DLLEXPORT EN_init(EN_Project project, const char *report, const char *output, int flow_units,
                      int head_loss_type);
int DLLEXPORT EN_open(EN_Project project, const char *input, const char *report, const char *output);

/* As EN_open, but a file with errors (200) stays open with what could be read, so that it can be mended. */
int DLLEXPORT EN_openX(EN_Project project, const char *input, const char *report, const char *output);
int DLLEXPORT EN_saveinpfile(EN_Project project, const char *path);

/* Frees the network and its results. The project can then open another. */
int DLLEXPORT EN_close(EN_Project project);

int DLLEXPORT EN_getcount(EN_Project project, int count_type, int *count);
int DLLEXPORT EN_gettitle(EN_Project project, char *line1, char *line2, char *line3);
int DLLEXPORT EN_settitle(EN_Project project, const char *line1, const char *line2, const char *line3);

/* Nodes, links, patterns and curves have comments; nodes and links have tags. */
int DLLEXPORT EN_getcomment(EN_Project project, int object_type, int index, char *comment);
int DLLEXPORT EN_setcomment(EN_Project project, int object_type, int index, const char *comment);
int DLLEXPORT EN_gettag(EN_Project project, int object_type, int index, char *tag);
int DLLEXPORT EN_settag(EN_Project project, int object_type, int index, const char *tag);

/* ---- Hydraulics: EN_solveH, or EN_openH, EN_initH, {EN_runH, EN_nextH} until the step is 0, EN_closeH. */

/* Runs the whole period and keeps its steps for a quality run or a report. */
int DLLEXPORT EN_solveH(EN_Project project);

/* Checks and analyses the network. Nodes and links cannot be added or deleted until EN_closeH. */
int DLLEXPORT EN_openH(EN_Project project);

/* Returns to time zero; `flag` is an EN_InitHydOption. It repeats none of the work of EN_openH. */
int DLLEXPORT EN_initH(EN_Project project, int flag);
int DLLEXPORT EN_runH(EN_Project project, long *time);
int DLLEXPORT EN_nextH(EN_Project project, long *step);
int DLLEXPORT EN_closeH(EN_Project project);

/* Writes the kept steps to the binary output, in place of a quality run. */
int DLLEXPORT EN_saveH(EN_Project project);

/* Write the kept steps to a file, and take them from one in place of solving. */
int DLLEXPORT EN_savehydfile(EN_Project project, const char *path);
int DLLEXPORT EN_usehydfile(EN_Project project, const char *path);

/* ---- Water quality: EN_solveQ, or EN_openQ, EN_initQ, {EN_runQ, EN_nextQ or EN_stepQ}, EN_closeQ.
 * It follows the kept steps, or the hydraulic solver while that is open. */

int DLLEXPORT EN_solveQ(EN_Project project);
int DLLEXPORT EN_openQ(EN_Project project);

/* `flag` is EN_SAVE to write the binary output, or EN_NOSAVE. */
int DLLEXPORT EN_initQ(EN_Project project, int flag);
int DLLEXPORT EN_runQ(EN_Project project, long *time);

/* EN_nextQ moves to the next hydraulic step, EN_stepQ by one quality step. */
int DLLEXPORT EN_nextQ(EN_Project project, long *step);
int DLLEXPORT EN_stepQ(EN_Project project, long *time_left);
int DLLEXPORT EN_closeQ(EN_Project project);

/* ---- The report and the state of a run. */

/* Sends the report's lines to `callback` instead of the file. NULL restores the file. */
int DLLEXPORT EN_setreportcallback(EN_Project project,
                                   void (*callback)(void *user_data, void *project, const char *line));
int DLLEXPORT EN_setreportcallbackuserdata(EN_Project project, void *user_data);
int DLLEXPORT EN_writeline(EN_Project project, const char *line);

/* Adds the energy table and the node and link tables, from the binary output. */
int DLLEXPORT EN_report(EN_Project project);
int DLLEXPORT EN_copyreport(EN_Project project, const char *path);
int DLLEXPORT EN_clearreport(EN_Project project);

/* EN_resetreport restores the default [REPORT] options; EN_setreport takes one line of that section. */
int DLLEXPORT EN_resetreport(EN_Project project);
int DLLEXPORT EN_setreport(EN_Project project, const char *line);
int DLLEXPORT EN_setstatusreport(EN_Project project, int level);

/* The EPANET release that this library stands in for: 20305 is 2.3.5. */
int DLLEXPORT EN_getversion(int *version);

/* Writes at most `size` bytes, the closing zero included. */
int DLLEXPORT EN_geterror(int code, char *message, int size);
int DLLEXPORT EN_getstatistic(EN_Project project, int statistic, double *value);

/* `event` is an EN_TimestepEvent. `index` counts among tanks and reservoirs, or among controls. */
int DLLEXPORT EN_timetonextevent(EN_Project project, int *event, long *duration, int *index);

/* Where a node's or link's results stand in the binary output, or 0 if they are not in it. */
int DLLEXPORT EN_getresultindex(EN_Project project, int object_type, int index, int *position);

/* ---- Options. A change of units converts the whole model. */

int DLLEXPORT EN_getoption(EN_Project project, int option, double *value);
int DLLEXPORT EN_setoption(EN_Project project, int option, double value);
int DLLEXPORT EN_getflowunits(EN_Project project, int *units);
int DLLEXPORT EN_setflowunits(EN_Project project, int units);
int DLLEXPORT EN_gettimeparam(EN_Project project, int parameter, long *value);
int DLLEXPORT EN_settimeparam(EN_Project project, int parameter, long value);
int DLLEXPORT EN_getqualinfo(EN_Project project, int *quality_type, char *name, char *units, int *trace_node);
int DLLEXPORT EN_getqualtype(EN_Project project, int *quality_type, int *trace_node);
int DLLEXPORT EN_setqualtype(EN_Project project, int quality_type, const char *name, const char *units,
                             const char *trace_node_id);

/* ---- Nodes. Junctions come first, so adding one moves every tank and reservoir up by one. */

int DLLEXPORT EN_addnode(EN_Project project, const char *id, int node_type, int *node);

/* `action` is an EN_ActionCodeType. */
int DLLEXPORT EN_deletenode(EN_Project project, int node, int action);
int DLLEXPORT EN_getnodeindex(EN_Project project, const char *id, int *node);
int DLLEXPORT EN_getnodeid(EN_Project project, int node, char *id);
int DLLEXPORT EN_setnodeid(EN_Project project, int node, const char *id);
int DLLEXPORT EN_getnodetype(EN_Project project, int node, int *node_type);
int DLLEXPORT EN_getnodevalue(EN_Project project, int node, int property, double *value);

/* Fills one value for each node, from values[0]. */
int DLLEXPORT EN_getnodevalues(EN_Project project, int property, double *values);
int DLLEXPORT EN_setnodevalue(EN_Project project, int node, int property, double value);
int DLLEXPORT EN_setjuncdata(EN_Project project, int node, double elevation, double demand,
                             const char *pattern_id);
int DLLEXPORT EN_settankdata(EN_Project project, int node, double elevation, double initial_level,
                             double min_level, double max_level, double diameter, double min_volume,
                             const char *curve_id);
int DLLEXPORT EN_getcoord(EN_Project project, int node, double *x, double *y);
int DLLEXPORT EN_setcoord(EN_Project project, int node, double x, double y);

/* ---- Demands. `demand` counts among the categories of one junction. */

int DLLEXPORT EN_getdemandmodel(EN_Project project, int *model, double *minimum_pressure,
                                double *required_pressure, double *exponent);
int DLLEXPORT EN_setdemandmodel(EN_Project project, int model, double minimum_pressure,
                                double required_pressure, double exponent);
int DLLEXPORT EN_adddemand(EN_Project project, int node, double base, const char *pattern_id,
                           const char *name);
int DLLEXPORT EN_deletedemand(EN_Project project, int node, int demand);
int DLLEXPORT EN_getdemandindex(EN_Project project, int node, const char *name, int *demand);
int DLLEXPORT EN_getnumdemands(EN_Project project, int node, int *count);
int DLLEXPORT EN_getbasedemand(EN_Project project, int node, int demand, double *base);
int DLLEXPORT EN_setbasedemand(EN_Project project, int node, int demand, double base);
int DLLEXPORT EN_getdemandpattern(EN_Project project, int node, int demand, int *pattern);
int DLLEXPORT EN_setdemandpattern(EN_Project project, int node, int demand, int pattern);

/* `name` is a buffer for an ID. */
int DLLEXPORT EN_getdemandname(EN_Project project, int node, int demand, char *name);
int DLLEXPORT EN_setdemandname(EN_Project project, int node, int demand, const char *name);

/* ---- Links. */

int DLLEXPORT EN_addlink(EN_Project project, const char *id, int link_type, const char *from_id,
                         const char *to_id, int *link);
int DLLEXPORT EN_deletelink(EN_Project project, int link, int action);
int DLLEXPORT EN_getlinkindex(EN_Project project, const char *id, int *link);
int DLLEXPORT EN_getlinkid(EN_Project project, int link, char *id);
int DLLEXPORT EN_setlinkid(EN_Project project, int link, const char *id);
int DLLEXPORT EN_getlinktype(EN_Project project, int link, int *link_type);

/* Unless it only gains or loses a check valve, the link is replaced by a new last one: see *link. */
int DLLEXPORT EN_setlinktype(EN_Project project, int *link, int link_type, int action);
int DLLEXPORT EN_getlinknodes(EN_Project project, int link, int *from, int *to);
int DLLEXPORT EN_setlinknodes(EN_Project project, int link, int from, int to);
int DLLEXPORT EN_getlinkvalue(EN_Project project, int link, int property, double *value);

/* Fills one value for each link, from values[0]. */
int DLLEXPORT EN_getlinkvalues(EN_Project project, int property, double *values);
int DLLEXPORT EN_setlinkvalue(EN_Project project, int link, int property, double value);
int DLLEXPORT EN_setpipedata(EN_Project project, int link, double length, double diameter, double roughness,
                             double minor_loss);
int DLLEXPORT EN_getvertexcount(EN_Project project, int link, int *count);
int DLLEXPORT EN_getvertex(EN_Project project, int link, int vertex, double *x, double *y);
int DLLEXPORT EN_setvertex(EN_Project project, int link, int vertex, double x, double y);
int DLLEXPORT EN_setvertices(EN_Project project, int link, double *x, double *y, int count);
int DLLEXPORT EN_getpumptype(EN_Project project, int link, int *pump_type);
int DLLEXPORT EN_getheadcurveindex(EN_Project project, int link, int *curve);
int DLLEXPORT EN_setheadcurveindex(EN_Project project, int link, int curve);

/* ---- Patterns. A new one has the single factor 1. */

int DLLEXPORT EN_addpattern(EN_Project project, const char *id);
int DLLEXPORT EN_deletepattern(EN_Project project, int pattern);
int DLLEXPORT EN_getpatternindex(EN_Project project, const char *id, int *pattern);
int DLLEXPORT EN_getpatternid(EN_Project project, int pattern, char *id);
int DLLEXPORT EN_setpatternid(EN_Project project, int pattern, const char *id);
int DLLEXPORT EN_getpatternlen(EN_Project project, int pattern, int *length);
int DLLEXPORT EN_getpatternvalue(EN_Project project, int pattern, int period, double *value);
int DLLEXPORT EN_setpatternvalue(EN_Project project, int pattern, int period, double value);
int DLLEXPORT EN_getaveragepatternvalue(EN_Project project, int pattern, double *value);
int DLLEXPORT EN_setpattern(EN_Project project, int pattern, double *values, int count);

/* Adds or replaces a pattern with the number that starts each line of a text file. */
int DLLEXPORT EN_loadpatternfile(EN_Project project, const char *path, const char *id);

/* ---- Curves. A new one has the single point (1, 1). */

int DLLEXPORT EN_addcurve(EN_Project project, const char *id);
int DLLEXPORT EN_deletecurve(EN_Project project, int curve);
int DLLEXPORT EN_getcurveindex(EN_Project project, const char *id, int *curve);
int DLLEXPORT EN_getcurveid(EN_Project project, int curve, char *id);
int DLLEXPORT EN_setcurveid(EN_Project project, int curve, const char *id);
int DLLEXPORT EN_getcurvelen(EN_Project project, int curve, int *length);
int DLLEXPORT EN_getcurvetype(EN_Project project, int curve, int *curve_type);
int DLLEXPORT EN_setcurvetype(EN_Project project, int curve, int curve_type);
int DLLEXPORT EN_getcurvevalue(EN_Project project, int curve, int point, double *x, double *y);

/* A point beyond the last is appended. */
int DLLEXPORT EN_setcurvevalue(EN_Project project, int curve, int point, double x, double y);

/* `x` and `y` hold as many values as EN_getcurvelen gives. */
int DLLEXPORT EN_getcurve(EN_Project project, int curve, char *id, int *count, double *x, double *y);
int DLLEXPORT EN_setcurve(EN_Project project, int curve, double *x, double *y, int count);

/* ---- Simple controls. `setting` is a speed, a valve's setting, EN_SET_OPEN or EN_SET_CLOSED.
 * `level` is a tank's level, a junction's pressure or a time. */

int DLLEXPORT EN_addcontrol(EN_Project project, int control_type, int link, double setting, int node,
                            double level, int *control);
int DLLEXPORT EN_deletecontrol(EN_Project project, int control);
int DLLEXPORT EN_getcontrol(EN_Project project, int control, int *control_type, int *link, double *setting,
                            int *node, double *level);

/* A `link` of 0 switches the control off. */
int DLLEXPORT EN_setcontrol(EN_Project project, int control, int control_type, int link, double setting,
                            int node, double level);
int DLLEXPORT EN_getcontrolenabled(EN_Project project, int control, int *enabled);
int DLLEXPORT EN_setcontrolenabled(EN_Project project, int control, int enabled);

/* ---- Rules. `logic` is 1 for IF, 2 for AND and 3 for OR. `status` is an EN_RuleStatus, or else the clause
 * uses its number. */

/* `text` is a rule as [RULES] has it, with a line end after each clause. */
int DLLEXPORT EN_addrule(EN_Project project, char *text);
int DLLEXPORT EN_deleterule(EN_Project project, int rule);
int DLLEXPORT EN_getrule(EN_Project project, int rule, int *premise_count, int *then_count, int *else_count,
                         double *priority);
int DLLEXPORT EN_getruleID(EN_Project project, int rule, char *id);
int DLLEXPORT EN_getpremise(EN_Project project, int rule, int premise, int *logic, int *object, int *index,
                            int *variable, int *relation, int *status, double *value);
int DLLEXPORT EN_setpremise(EN_Project project, int rule, int premise, int logic, int object, int index,
                            int variable, int relation, int status, double value);
int DLLEXPORT EN_setpremiseindex(EN_Project project, int rule, int premise, int index);
int DLLEXPORT EN_setpremisestatus(EN_Project project, int rule, int premise, int status);
int DLLEXPORT EN_setpremisevalue(EN_Project project, int rule, int premise, double value);
int DLLEXPORT EN_getthenaction(EN_Project project, int rule, int action, int *link, int *status,
                               double *setting);
int DLLEXPORT EN_setthenaction(EN_Project project, int rule, int action, int link, int status,
                               double setting);
int DLLEXPORT EN_getelseaction(EN_Project project, int rule, int action, int *link, int *status,
                               double *setting);
int DLLEXPORT EN_setelseaction(EN_Project project, int rule, int action, int link, int status,
                               double setting);
int DLLEXPORT EN_setrulepriority(EN_Project project, int rule, double priority);
int DLLEXPORT EN_getruleenabled(EN_Project project, int rule, int *enabled);
int DLLEXPORT EN_setruleenabled(EN_Project project, int rule, int enabled);

#ifdef __cplusplus
}
#endif

#endif
