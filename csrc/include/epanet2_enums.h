/* The toolkit's constants. Their names and numbers are those of EPANET 2.3. */
#ifndef EPANET2_ENUMS_H
#define EPANET2_ENUMS_H

/* The longest ID and the longest message, comment or tag. A buffer needs one more byte. */
typedef enum {
    EN_MAXID = 31,
    EN_MAXMSG = 255
} EN_SizeLimits;

/* For EN_getnodevalue and EN_setnodevalue. A star marks what can only be read. */
typedef enum {
    EN_ELEVATION = 0,
    EN_BASEDEMAND = 1, /* of the first demand category */
    EN_PATTERN = 2,    /* of the first demand category, or of a reservoir's head */
    EN_EMITTER = 3,    /* flow at unit pressure */
    EN_INITQUAL = 4,
    EN_SOURCEQUAL = 5, /* a source's strength */
    EN_SOURCEPAT = 6,
    EN_SOURCETYPE = 7,  /* EN_SourceType */
    EN_TANKLEVEL = 8,   /* the initial level; setting it also moves the current one */
    EN_DEMAND = 9,      /* (*) all that leaves the node */
    EN_HEAD = 10,       /* (*) */
    EN_PRESSURE = 11,   /* (*) */
    EN_QUALITY = 12,    /* (*) */
    EN_SOURCEMASS = 13, /* (*) mass a minute */
    EN_INITVOLUME = 14, /* (*) */
    EN_MIXMODEL = 15,   /* EN_MixingModel */
    EN_MIXZONEVOL = 16, /* (*) */
    EN_TANKDIAM = 17,
    EN_MINVOLUME = 18,
    EN_VOLCURVE = 19,
    EN_MINLEVEL = 20,
    EN_MAXLEVEL = 21,
    EN_MIXFRACTION = 22,
    EN_TANK_KBULK = 23, /* a day */
    EN_TANKVOLUME = 24, /* (*) */
    EN_MAXVOLUME = 25,  /* (*) */
    EN_CANOVERFLOW = 26,
    EN_DEMANDDEFICIT = 27,  /* (*) asked for but not delivered */
    EN_NODE_INCONTROL = 28, /* (*) 1 if a control or rule names it */
    EN_EMITTERFLOW = 29,    /* (*) */
    EN_LEAKAGEFLOW = 30,    /* (*) */
    EN_DEMANDFLOW = 31,     /* (*) delivered to consumers */
    EN_FULLDEMAND = 32      /* (*) asked for by consumers */
} EN_NodeProperty;

/* For EN_getlinkvalue and EN_setlinkvalue. A star marks what can only be read. */
typedef enum {
    EN_DIAMETER = 0,
    EN_LENGTH = 1,
    EN_ROUGHNESS = 2,
    EN_MINORLOSS = 3,
    EN_INITSTATUS = 4,
    EN_INITSETTING = 5,  /* a pump's speed, a valve's setting or a pipe's roughness */
    EN_KBULK = 6,        /* a day */
    EN_KWALL = 7,        /* a day */
    EN_FLOW = 8,         /* (*) */
    EN_VELOCITY = 9,     /* (*) */
    EN_HEADLOSS = 10,    /* (*) over the whole link */
    EN_STATUS = 11,      /* in the run at hand */
    EN_SETTING = 12,     /* in the run at hand */
    EN_ENERGY = 13,      /* (*) kW */
    EN_LINKQUAL = 14,    /* (*) */
    EN_LINKPATTERN = 15, /* of a pump's speed */
    EN_PUMP_STATE = 16,  /* (*) EN_PumpStateType */
    EN_PUMP_EFFIC = 17,  /* (*) a fraction */
    EN_PUMP_POWER = 18,
    EN_PUMP_HCURVE = 19,    /* head curve */
    EN_PUMP_ECURVE = 20,    /* efficiency curve */
    EN_PUMP_ECOST = 21,     /* price of a kWh */
    EN_PUMP_EPAT = 22,      /* pattern of that price */
    EN_LINK_INCONTROL = 23, /* (*) 1 if a control or rule names it */
    EN_GPV_CURVE = 24,
    EN_PCV_CURVE = 25,
    EN_LEAK_AREA = 26,    /* mm2 in 100 length units */
    EN_LEAK_EXPAN = 27,   /* its growth with pressure head */
    EN_LINK_LEAKAGE = 28, /* (*) */
    EN_VALVE_TYPE = 29    /* EN_LinkType */
} EN_LinkProperty;

/* For EN_gettimeparam and EN_settimeparam, in seconds. A star marks what can only be read. */
typedef enum {
    EN_DURATION = 0,
    EN_HYDSTEP = 1,
    EN_QUALSTEP = 2,
    EN_PATTERNSTEP = 3,
    EN_PATTERNSTART = 4,
    EN_REPORTSTEP = 5,
    EN_REPORTSTART = 6,
    EN_RULESTEP = 7,
    EN_STATISTIC = 8,     /* EN_StatisticType */
    EN_PERIODS = 9,       /* (*) reporting times saved so far */
    EN_STARTTIME = 10,    /* the clock at time zero */
    EN_HTIME = 11,        /* the hydraulic solver's time */
    EN_QTIME = 12,        /* the quality solver's time */
    EN_HALTFLAG = 13,     /* (*) 1 once UNBALANCED STOP has ended the run */
    EN_NEXTEVENT = 14,    /* (*) until a tank fills or empties, at most a hydraulic step */
    EN_NEXTEVENTTANK = 15 /* (*) that tank, counted among tanks and reservoirs */
} EN_TimeParameter;

/* What EN_timetonextevent found. */
typedef enum {
    EN_STEP_REPORT = 0,
    EN_STEP_HYD = 1,
    EN_STEP_WQ = 2,
    EN_STEP_TANKEVENT = 3,
    EN_STEP_CONTROLEVENT = 4
} EN_TimestepEvent;

/* For EN_getstatistic. All but EN_MASSBALANCE describe the last hydraulic solve. */
typedef enum {
    EN_ITERATIONS = 0,
    EN_RELATIVEERROR = 1,
    EN_MAXHEADERROR = 2,
    EN_MAXFLOWCHANGE = 3,
    EN_MASSBALANCE = 4, /* mass out and stored over mass in */
    EN_DEFICIENTNODES = 5,
    EN_DEMANDREDUCTION = 6, /* percent */
    EN_LEAKAGELOSS = 7      /* percent */
} EN_AnalysisStatistic;

/* Kinds of element. */
typedef enum {
    EN_NODE = 0,
    EN_LINK = 1,
    EN_TIMEPAT = 2,
    EN_CURVE = 3,
    EN_CONTROL = 4,
    EN_RULE = 5
} EN_ObjectType;

/* For EN_getcount. */
typedef enum {
    EN_NODECOUNT = 0,
    EN_TANKCOUNT = 1, /* reservoirs too */
    EN_LINKCOUNT = 2,
    EN_PATCOUNT = 3,
    EN_CURVECOUNT = 4,
    EN_CONTROLCOUNT = 5,
    EN_RULECOUNT = 6
} EN_CountType;

typedef enum {
    EN_JUNCTION = 0,
    EN_RESERVOIR = 1,
    EN_TANK = 2
} EN_NodeType;

typedef enum {
    EN_CVPIPE = 0, /* a pipe with a check valve */
    EN_PIPE = 1,
    EN_PUMP = 2,
    EN_PRV = 3, /* pressure reducing */
    EN_PSV = 4, /* pressure sustaining */
    EN_PBV = 5, /* pressure breaking */
    EN_FCV = 6, /* flow control */
    EN_TCV = 7, /* throttle control */
    EN_GPV = 8, /* general purpose */
    EN_PCV = 9  /* positional control */
} EN_LinkType;

/* A valve that follows its setting reads as 2. */
typedef enum {
    EN_CLOSED = 0,
    EN_OPEN = 1
} EN_LinkStatusType;

/* Values of EN_PUMP_STATE. */
typedef enum {
    EN_PUMP_XHEAD = 0, /* shut, since it cannot lift against the head */
    EN_PUMP_CLOSED = 2,
    EN_PUMP_OPEN = 3,
    EN_PUMP_XFLOW = 5 /* running beyond the end of its curve */
} EN_PumpStateType;

typedef enum {
    EN_NONE = 0,
    EN_CHEM = 1,
    EN_AGE = 2,
    EN_TRACE = 3
} EN_QualityType;

typedef enum {
    EN_CONCEN = 0,
    EN_MASS = 1,
    EN_SETPOINT = 2,
    EN_FLOWPACED = 3
} EN_SourceType;

typedef enum {
    EN_HW = 0, /* Hazen-Williams */
    EN_DW = 1, /* Darcy-Weisbach */
    EN_CM = 2  /* Chezy-Manning */
} EN_HeadLossType;

/* The first five put the whole model in US units, the rest in metric units. */
typedef enum {
    EN_CFS = 0,
    EN_GPM = 1,
    EN_MGD = 2,
    EN_IMGD = 3,
    EN_AFD = 4,
    EN_LPS = 5,
    EN_LPM = 6,
    EN_MLD = 7,
    EN_CMH = 8,
    EN_CMD = 9,
    EN_CMS = 10
} EN_FlowUnits;

typedef enum {
    EN_PSI = 0,
    EN_KPA = 1,
    EN_METERS = 2,
    EN_BAR = 3,
    EN_FEET = 4
} EN_PressUnits;

typedef enum {
    EN_DDA = 0, /* demands are always met */
    EN_PDA = 1  /* demands fall with pressure */
} EN_DemandModel;

/* For EN_getoption and EN_setoption. */
typedef enum {
    EN_TRIALS = 0,
    EN_ACCURACY = 1,
    EN_TOLERANCE = 2, /* of water quality */
    EN_EMITEXPON = 3,
    EN_DEMANDMULT = 4,
    EN_HEADERROR = 5,
    EN_FLOWCHANGE = 6,
    EN_HEADLOSSFORM = 7, /* EN_HeadLossType */
    EN_GLOBALEFFIC = 8,  /* percent */
    EN_GLOBALPRICE = 9,
    EN_GLOBALPATTERN = 10,
    EN_DEMANDCHARGE = 11,
    EN_SP_GRAVITY = 12,
    EN_SP_VISCOS = 13,
    EN_UNBALANCED = 14, /* extra trials, or -1 to halt */
    EN_CHECKFREQ = 15,
    EN_MAXCHECK = 16,
    EN_DAMPLIMIT = 17,
    EN_SP_DIFFUS = 18,
    EN_BULKORDER = 19,
    EN_WALLORDER = 20,
    EN_TANKORDER = 21,
    EN_CONCENLIMIT = 22,
    EN_DEMANDPATTERN = 23, /* the index of the default pattern */
    EN_EMITBACKFLOW = 24,
    EN_PRESS_UNITS = 25,  /* EN_PressUnits */
    EN_STATUS_REPORT = 26 /* EN_StatusReport */
} EN_Option;

/* When a simple control acts. */
typedef enum {
    EN_LOWLEVEL = 0,
    EN_HILEVEL = 1,
    EN_TIMER = 2,
    EN_TIMEOFDAY = 3
} EN_ControlType;

/* What the output file and the report keep of each series. */
typedef enum {
    EN_SERIES = 0,
    EN_AVERAGE = 1,
    EN_MINIMUM = 2,
    EN_MAXIMUM = 3,
    EN_RANGE = 4
} EN_StatisticType;

/* How a tank mixes. */
typedef enum {
    EN_MIX1 = 0, /* completely */
    EN_MIX2 = 1, /* in two compartments */
    EN_FIFO = 2,
    EN_LIFO = 3
} EN_MixingModel;

/* For EN_initH: whether to keep the steps for a quality run, and whether to forget the last flows. */
typedef enum {
    EN_NOSAVE = 0,
    EN_SAVE = 1,
    EN_INITFLOW = 10,
    EN_SAVE_AND_INIT = 11
} EN_InitHydOption;

typedef enum {
    EN_CONST_HP = 0,
    EN_POWER_FUNC = 1,
    EN_CUSTOM = 2,
    EN_NOCURVE = 3
} EN_PumpType;

typedef enum {
    EN_VOLUME_CURVE = 0,
    EN_PUMP_CURVE = 1,
    EN_EFFIC_CURVE = 2,
    EN_HLOSS_CURVE = 3,
    EN_GENERIC_CURVE = 4,
    EN_VALVE_CURVE = 5
} EN_CurveType;

/* What a deletion does about links, controls and rules that need the element. */
typedef enum {
    EN_UNCONDITIONAL = 0, /* deletes them too */
    EN_CONDITIONAL = 1    /* refuses */
} EN_ActionCodeType;

/* How much of a hydraulic run the report tells. */
typedef enum {
    EN_NO_REPORT = 0,
    EN_NORMAL_REPORT = 1,
    EN_FULL_REPORT = 2
} EN_StatusReport;

/* The parts of a rule's clause. */
typedef enum {
    EN_R_NODE = 6,
    EN_R_LINK = 7,
    EN_R_SYSTEM = 8
} EN_RuleObject;

typedef enum {
    EN_R_DEMAND = 0,
    EN_R_HEAD = 1,
    EN_R_GRADE = 2,
    EN_R_LEVEL = 3,
    EN_R_PRESSURE = 4,
    EN_R_FLOW = 5,
    EN_R_STATUS = 6,
    EN_R_SETTING = 7,
    EN_R_POWER = 8,
    EN_R_TIME = 9,
    EN_R_CLOCKTIME = 10,
    EN_R_FILLTIME = 11,
    EN_R_DRAINTIME = 12
} EN_RuleVariable;

typedef enum {
    EN_R_EQ = 0,
    EN_R_NE = 1,
    EN_R_LE = 2,
    EN_R_GE = 3,
    EN_R_LT = 4,
    EN_R_GT = 5,
    EN_R_IS = 6,
    EN_R_NOT = 7,
    EN_R_BELOW = 8,
    EN_R_ABOVE = 9
} EN_RuleOperator;

typedef enum {
    EN_R_IS_OPEN = 1,
    EN_R_IS_CLOSED = 2,
    EN_R_IS_ACTIVE = 3
} EN_RuleStatus;

#define EN_MISSING -1.E10 /* stands for a number that is not there */

/* As a control's setting, these close or open the link. */
#define EN_SET_CLOSED -1.E10
#define EN_SET_OPEN 1.E10

#define EN_FALSE 0
#define EN_TRUE 1

#endif
