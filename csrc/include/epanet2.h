/* The toolkit's older functions, which all work on one project for the whole process.
 *
 * ENxxx is EN_xxx of epanet2_2.h without the project, and with float in place of double except for
 * coordinates. ENepanet is EN_runproject. To use double, define EN_API_FLOAT_TYPE for both the library and
 * its caller. */
#ifndef EPANET2_H
#define EPANET2_H

#include "epanet2_enums.h"

#ifndef EN_API_FLOAT_TYPE
#define EN_API_FLOAT_TYPE float
#endif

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

/* Projects */
int DLLEXPORT ENepanet(const char *input, const char *report, const char *output, void (*progress)(char *));
int DLLEXPORT ENinit(const char *report, const char *output, int flow_units, int head_loss_type);
int DLLEXPORT ENopen(const char *input, const char *report, const char *output);
int DLLEXPORT ENopenX(const char *input, const char *report, const char *output);
int DLLEXPORT ENsaveinpfile(const char *path);
int DLLEXPORT ENclose(void);
int DLLEXPORT ENgetcount(int count_type, int *count);
int DLLEXPORT ENgettitle(char *line1, char *line2, char *line3);
int DLLEXPORT ENsettitle(const char *line1, const char *line2, const char *line3);
int DLLEXPORT ENgetcomment(int object_type, int index, char *comment);
int DLLEXPORT ENsetcomment(int object_type, int index, const char *comment);
int DLLEXPORT ENgettag(int object_type, int index, char *tag);
int DLLEXPORT ENsettag(int object_type, int index, const char *tag);

/* Hydraulics */
int DLLEXPORT ENsolveH(void);
int DLLEXPORT ENopenH(void);
int DLLEXPORT ENinitH(int flag);
int DLLEXPORT ENrunH(long *time);
int DLLEXPORT ENnextH(long *step);
int DLLEXPORT ENcloseH(void);
int DLLEXPORT ENsaveH(void);
int DLLEXPORT ENsavehydfile(const char *path);
int DLLEXPORT ENusehydfile(const char *path);

/* Water quality */
int DLLEXPORT ENsolveQ(void);
int DLLEXPORT ENopenQ(void);
int DLLEXPORT ENinitQ(int flag);
int DLLEXPORT ENrunQ(long *time);
int DLLEXPORT ENnextQ(long *step);
int DLLEXPORT ENstepQ(long *time_left);
int DLLEXPORT ENcloseQ(void);

/* The report and the state of a run */
int DLLEXPORT ENsetreportcallback(void (*callback)(void *user_data, void *project, const char *line));
int DLLEXPORT ENsetreportcallbackuserdata(void *user_data);
int DLLEXPORT ENwriteline(const char *line);
int DLLEXPORT ENreport(void);
int DLLEXPORT ENcopyreport(const char *path);
int DLLEXPORT ENclearreport(void);
int DLLEXPORT ENresetreport(void);
int DLLEXPORT ENsetreport(const char *line);
int DLLEXPORT ENsetstatusreport(int level);
int DLLEXPORT ENgetversion(int *version);
int DLLEXPORT ENgeterror(int code, char *message, int size);
int DLLEXPORT ENgetstatistic(int statistic, EN_API_FLOAT_TYPE *value);
int DLLEXPORT ENtimetonextevent(int *event, long *duration, int *index);
int DLLEXPORT ENgetresultindex(int object_type, int index, int *position);

/* Options */
int DLLEXPORT ENgetoption(int option, EN_API_FLOAT_TYPE *value);
int DLLEXPORT ENsetoption(int option, EN_API_FLOAT_TYPE value);
int DLLEXPORT ENgetflowunits(int *units);
int DLLEXPORT ENsetflowunits(int units);
int DLLEXPORT ENgettimeparam(int parameter, long *value);
int DLLEXPORT ENsettimeparam(int parameter, long value);
int DLLEXPORT ENgetqualinfo(int *quality_type, char *name, char *units, int *trace_node);
int DLLEXPORT ENgetqualtype(int *quality_type, int *trace_node);
int DLLEXPORT ENsetqualtype(int quality_type, const char *name, const char *units, const char *trace_node_id);

/* Nodes */
int DLLEXPORT ENaddnode(const char *id, int node_type, int *node);
int DLLEXPORT ENdeletenode(int node, int action);
int DLLEXPORT ENgetnodeindex(const char *id, int *node);
int DLLEXPORT ENgetnodeid(int node, char *id);
int DLLEXPORT ENsetnodeid(int node, const char *id);
int DLLEXPORT ENgetnodetype(int node, int *node_type);
int DLLEXPORT ENgetnodevalue(int node, int property, EN_API_FLOAT_TYPE *value);
int DLLEXPORT ENgetnodevalues(int property, EN_API_FLOAT_TYPE *values);
int DLLEXPORT ENsetnodevalue(int node, int property, EN_API_FLOAT_TYPE value);
int DLLEXPORT ENsetjuncdata(int node, EN_API_FLOAT_TYPE elevation, EN_API_FLOAT_TYPE demand,
                            const char *pattern_id);
int DLLEXPORT ENsettankdata(int node, EN_API_FLOAT_TYPE elevation, EN_API_FLOAT_TYPE initial_level,
                            EN_API_FLOAT_TYPE min_level, EN_API_FLOAT_TYPE max_level,
                            EN_API_FLOAT_TYPE diameter, EN_API_FLOAT_TYPE min_volume, const char *curve_id);
int DLLEXPORT ENgetcoord(int node, double *x, double *y);
int DLLEXPORT ENsetcoord(int node, double x, double y);

/* Demands */
int DLLEXPORT ENgetdemandmodel(int *model, EN_API_FLOAT_TYPE *minimum_pressure,
                               EN_API_FLOAT_TYPE *required_pressure, EN_API_FLOAT_TYPE *exponent);
int DLLEXPORT ENsetdemandmodel(int model, EN_API_FLOAT_TYPE minimum_pressure,
                               EN_API_FLOAT_TYPE required_pressure, EN_API_FLOAT_TYPE exponent);
int DLLEXPORT ENadddemand(int node, EN_API_FLOAT_TYPE base, const char *pattern_id, const char *name);
int DLLEXPORT ENdeletedemand(int node, int demand);
int DLLEXPORT ENgetdemandindex(int node, const char *name, int *demand);
int DLLEXPORT ENgetnumdemands(int node, int *count);
int DLLEXPORT ENgetbasedemand(int node, int demand, EN_API_FLOAT_TYPE *base);
int DLLEXPORT ENsetbasedemand(int node, int demand, EN_API_FLOAT_TYPE base);
int DLLEXPORT ENgetdemandpattern(int node, int demand, int *pattern);
int DLLEXPORT ENsetdemandpattern(int node, int demand, int pattern);
int DLLEXPORT ENgetdemandname(int node, int demand, char *name);
int DLLEXPORT ENsetdemandname(int node, int demand, const char *name);

/* Links */
int DLLEXPORT ENaddlink(const char *id, int link_type, const char *from_id, const char *to_id, int *link);
int DLLEXPORT ENdeletelink(int link, int action);
int DLLEXPORT ENgetlinkindex(const char *id, int *link);
int DLLEXPORT ENgetlinkid(int link, char *id);
int DLLEXPORT ENsetlinkid(int link, const char *id);
int DLLEXPORT ENgetlinktype(int link, int *link_type);
int DLLEXPORT ENsetlinktype(int *link, int link_type, int action);
int DLLEXPORT ENgetlinknodes(int link, int *from, int *to);
int DLLEXPORT ENsetlinknodes(int link, int from, int to);
int DLLEXPORT ENgetlinkvalue(int link, int property, EN_API_FLOAT_TYPE *value);
int DLLEXPORT ENgetlinkvalues(int property, EN_API_FLOAT_TYPE *values);
int DLLEXPORT ENsetlinkvalue(int link, int property, EN_API_FLOAT_TYPE value);
int DLLEXPORT ENsetpipedata(int link, EN_API_FLOAT_TYPE length, EN_API_FLOAT_TYPE diameter,
                            EN_API_FLOAT_TYPE roughness, EN_API_FLOAT_TYPE minor_loss);
int DLLEXPORT ENgetvertexcount(int link, int *count);
int DLLEXPORT ENgetvertex(int link, int vertex, double *x, double *y);
int DLLEXPORT ENsetvertex(int link, int vertex, double x, double y);
int DLLEXPORT ENsetvertices(int link, double *x, double *y, int count);
int DLLEXPORT ENgetpumptype(int link, int *pump_type);
int DLLEXPORT ENgetheadcurveindex(int link, int *curve);
int DLLEXPORT ENsetheadcurveindex(int link, int curve);

/* Patterns */
int DLLEXPORT ENaddpattern(const char *id);
int DLLEXPORT ENdeletepattern(int pattern);
int DLLEXPORT ENgetpatternindex(const char *id, int *pattern);
int DLLEXPORT ENgetpatternid(int pattern, char *id);
int DLLEXPORT ENsetpatternid(int pattern, const char *id);
int DLLEXPORT ENgetpatternlen(int pattern, int *length);
int DLLEXPORT ENgetpatternvalue(int pattern, int period, EN_API_FLOAT_TYPE *value);
int DLLEXPORT ENsetpatternvalue(int pattern, int period, EN_API_FLOAT_TYPE value);
int DLLEXPORT ENgetaveragepatternvalue(int pattern, EN_API_FLOAT_TYPE *value);
int DLLEXPORT ENsetpattern(int pattern, EN_API_FLOAT_TYPE *values, int count);
int DLLEXPORT ENloadpatternfile(const char *path, const char *id);

/* Curves */
int DLLEXPORT ENaddcurve(const char *id);
int DLLEXPORT ENdeletecurve(int curve);
int DLLEXPORT ENgetcurveindex(const char *id, int *curve);
int DLLEXPORT ENgetcurveid(int curve, char *id);
int DLLEXPORT ENsetcurveid(int curve, const char *id);
int DLLEXPORT ENgetcurvelen(int curve, int *length);
int DLLEXPORT ENgetcurvetype(int curve, int *curve_type);
int DLLEXPORT ENsetcurvetype(int curve, int curve_type);
int DLLEXPORT ENgetcurvevalue(int curve, int point, EN_API_FLOAT_TYPE *x, EN_API_FLOAT_TYPE *y);
int DLLEXPORT ENsetcurvevalue(int curve, int point, EN_API_FLOAT_TYPE x, EN_API_FLOAT_TYPE y);
int DLLEXPORT ENgetcurve(int curve, char *id, int *count, EN_API_FLOAT_TYPE *x, EN_API_FLOAT_TYPE *y);
int DLLEXPORT ENsetcurve(int curve, EN_API_FLOAT_TYPE *x, EN_API_FLOAT_TYPE *y, int count);

/* Simple controls */
int DLLEXPORT ENaddcontrol(int control_type, int link, EN_API_FLOAT_TYPE setting, int node,
                           EN_API_FLOAT_TYPE level, int *control);
int DLLEXPORT ENdeletecontrol(int control);
int DLLEXPORT ENgetcontrol(int control, int *control_type, int *link, EN_API_FLOAT_TYPE *setting, int *node,
                           EN_API_FLOAT_TYPE *level);
int DLLEXPORT ENsetcontrol(int control, int control_type, int link, EN_API_FLOAT_TYPE setting, int node,
                           EN_API_FLOAT_TYPE level);
int DLLEXPORT ENgetcontrolenabled(int control, int *enabled);
int DLLEXPORT ENsetcontrolenabled(int control, int enabled);

/* Rules */
int DLLEXPORT ENaddrule(char *text);
int DLLEXPORT ENdeleterule(int rule);
int DLLEXPORT ENgetrule(int rule, int *premise_count, int *then_count, int *else_count,
                        EN_API_FLOAT_TYPE *priority);
int DLLEXPORT ENgetruleID(int rule, char *id);
int DLLEXPORT ENgetpremise(int rule, int premise, int *logic, int *object, int *index, int *variable,
                           int *relation, int *status, EN_API_FLOAT_TYPE *value);
int DLLEXPORT ENsetpremise(int rule, int premise, int logic, int object, int index, int variable,
                           int relation, int status, EN_API_FLOAT_TYPE value);
int DLLEXPORT ENsetpremiseindex(int rule, int premise, int index);
int DLLEXPORT ENsetpremisestatus(int rule, int premise, int status);
int DLLEXPORT ENsetpremisevalue(int rule, int premise, EN_API_FLOAT_TYPE value);
int DLLEXPORT ENgetthenaction(int rule, int action, int *link, int *status, EN_API_FLOAT_TYPE *setting);
int DLLEXPORT ENsetthenaction(int rule, int action, int link, int status, EN_API_FLOAT_TYPE setting);
int DLLEXPORT ENgetelseaction(int rule, int action, int *link, int *status, EN_API_FLOAT_TYPE *setting);
int DLLEXPORT ENsetelseaction(int rule, int action, int link, int status, EN_API_FLOAT_TYPE setting);
int DLLEXPORT ENsetrulepriority(int rule, EN_API_FLOAT_TYPE priority);
int DLLEXPORT ENgetruleenabled(int rule, int *enabled);
int DLLEXPORT ENsetruleenabled(int rule, int enabled);

#ifdef __cplusplus
}
#endif

#endif
