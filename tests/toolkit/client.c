/* A program as EPANET's users write them, for both families of functions: client MODEL SAVED_COPY */
#include <stdio.h>
#include <stdlib.h>

#include "epanet2.h"
#include "epanet2_2.h"

#define MUST(call)                                                                                           \
    do {                                                                                                     \
        const int code = (call);                                                                             \
        if (code > 100) {                                                                                    \
            printf("%s gave %d\n", #call, code);                                                             \
            exit(1);                                                                                         \
        }                                                                                                    \
    } while (0)

static void older_functions(const char *model, const char *copy) {
    int nodes, links, count, type, link, node;
    long time, step;
    char id[EN_MAXID + 1];
    float value, level, x[3] = {0, 1500, 3000}, y[3] = {330, 260, 20}, values[64];
    MUST(ENopen(model, "older.rpt", "older.out"));
    MUST(ENgetcount(EN_NODECOUNT, &nodes));
    MUST(ENgetcount(EN_LINKCOUNT, &links));
    MUST(ENsetcurve(1, x, y, 3));
    MUST(ENgetcurve(1, id, &count, values, values + 3));
    printf("curve %s %d %.3f %.3f\n", id, count, values[1], values[4]);
    MUST(ENsetpattern(1, (float[]){0.75f, 1.25f}, 2));
    MUST(ENgetcontrol(2, &type, &link, &value, &node, &level));
    printf("control %d %d %.3f %d %.3f\n", type, link, value, node, level);
    MUST(ENsetcontrol(2, type, link, value, node, level - 5));
    MUST(ENsaveinpfile(copy));
    MUST(ENopenH());
    MUST(ENinitH(EN_SAVE));
    do {
        MUST(ENrunH(&time));
        MUST(ENgetlinkvalues(EN_FLOW, values));
        for (int i = 1; i <= nodes; i++) {
            MUST(ENgetnodeid(i, id));
            MUST(ENgetnodevalue(i, EN_PRESSURE, &value));
            printf("%ld %s %.3f %.3f\n", time, id, value, values[i % links]);
        }
        MUST(ENnextH(&step));
    } while (step > 0);
    MUST(ENcloseH());
    MUST(ENsolveQ());
    MUST(ENreport());
    printf("missing %d\n", ENgetnodeindex("missing", &node));
    MUST(ENclose());
    printf("whole run %d\n", ENepanet(model, "older.rpt", "", NULL));
}

static void newer_functions(const char *model) {
    EN_Project project;
    int node, version;
    long time, step;
    double quality;
    MUST(EN_getversion(&version));
    printf("version %d\n", version);
    MUST(EN_createproject(&project));
    MUST(EN_open(project, model, "newer.rpt", ""));
    MUST(EN_getnodeindex(project, "23", &node));
    MUST(EN_solveH(project));
    MUST(EN_openQ(project));
    MUST(EN_initQ(project, EN_NOSAVE));
    do {
        MUST(EN_runQ(project, &time));
        MUST(EN_getnodevalue(project, node, EN_QUALITY, &quality));
        printf("%ld %.3f\n", time, quality);
        MUST(EN_nextQ(project, &step));
    } while (step > 0);
    MUST(EN_closeQ(project));
    MUST(EN_close(project));
    MUST(EN_deleteproject(project));
}

int main(int count, char **arguments) {
    if (count != 3) {
        return 2;
    }
    older_functions(arguments[1], arguments[2]);
    newer_functions(arguments[1]);
    return 0;
}
