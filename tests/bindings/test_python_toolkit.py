"""hiperwater.toolkit beside epanet.toolkit."""

import ctypes
import inspect
import os
import re
import warnings

import numpy as np
import pytest
from epanet import toolkit as theirs

from hiperwater import toolkit as ours
from support.paths import network_path

FUNCTIONS = {name for name, value in vars(theirs).items() if inspect.isfunction(value) and name[0] != "_"}

# Each call in turn, with the project before these arguments. X and Y stand for arrays of doubles, N for one of ints.
SCRIPT = """
getcount 0; open NET REPORT ''; gettitle; settitle 'a' 'b' 'c'; gettitle; setcomment 0 1 'note'; getcomment 0 1
settag 1 2 'main'; getcount 0; getcount 99; getnodeindex 'nowhere'; getnodeindex '12'; getnodeid 3; setnodeid 3 'é'
getnodeid 3; getnodetype 11; setnodevalue 1 0 705; getnodevalue 1 0; setjuncdata 2 700 120 None; getcoord 1
setcoord 1 5 6; settankdata 11 850 120 100 150 50 0 ''; getoption 1; setoption 0 50; getflowunits; gettimeparam 0
settimeparam 0 7200; getqualinfo; getqualtype; setqualtype 2 '' '' ''; getdemandmodel; setdemandmodel 0 0 20 0.5
adddemand 1 5 '1' 'shop'; getnumdemands 1; getdemandindex 1 'shop'; setbasedemand 1 2 7; getbasedemand 1 2
setdemandpattern 1 2 0; getdemandpattern 1 2; setdemandname 1 2 'mill'; getdemandname 1 2; deletedemand 1 2
addnode 'N' 0; addlink 'L' 1 'N' '10'; getlinkindex 'L'; setlinkid 14 'M'; getlinkid 14; setlinknodes 14 2 10
getlinknodes 14; setlinktype 14 0 0; getlinktype 14; setpipedata 14 100 6 110 0; setlinkvalue 14 0 8; getlinkvalue 14 0
setvertices 14 X Y 3; getvertexcount 14; setvertex 14 2 7 8; getvertex 14 2; deletelink 14 0; deletenode 10 0
addpattern 'p'; getpatternindex 'p'; setpatternid 2 'q'; getpatternid 2; setpattern 2 X 4; getpatternlen 2
setpatternvalue 2 1 9; getpatternvalue 2 1; getaveragepatternvalue 2; deletepattern 2; loadpatternfile 'absent' 'r'
addcurve 'c'; getcurveindex 'c'; setcurveid 2 'd'; getcurveid 2; setcurve 2 X Y 3; getcurvelen 2; setcurvetype 2 2
getcurvetype 2; setcurvevalue 2 1 0.5 4; getcurvevalue 2 1; getcurve 2 Y X; deletecurve 2; setheadcurveindex 13 1
getheadcurveindex 13; addcontrol 2 1 0 0 90000; setcontrol 3 2 2 0 0 99000; getcontrol 3; setcontrolenabled 3 0
getcontrolenabled 3 N; deletecontrol 3; addrule RULE; getrule 1; getruleID 1; setpremise 1 1 2 6 11 3 5 0 145
setpremiseindex 1 1 11; setpremisestatus 1 1 0; setpremisevalue 1 1 146; getpremise 1 1; setthenaction 1 1 13 2 -1e10
getthenaction 1 1; setelseaction 1 1 13 1 -1e10; getelseaction 1 1; setrulepriority 1 3; setruleenabled 1 1
getruleenabled 1 N; deleterule 1; runH; openH; getpumptype 13; initH 1; runH; getnodevalues 11 X; getlinkvalues 8 Y
getstatistic 0; nextH; setnodevalue 2 1 1e4; runH; nextH; closeH; setnodevalue 2 1 100; solveH; saveH
savehydfile 'run.hyd'; openQ; initQ 0; runQ; stepQ; nextQ; closeQ; solveQ; getresultindex 0 2; writeline 'line'
resetreport; setreport 'NODES ALL'; setstatusreport 1; report; copyreport 'copy.rpt'; clearreport; usehydfile 'run.hyd'
saveinpfile 'saved.inp'; close; openX 'saved.inp' REPORT ''; close; runproject NET REPORT '' None
init REPORT '' 5 0; setflowunits 8; getflowunits; setreportcallback None; setreportcallbackuserdata None; close
deleteproject
"""
RULE = "RULE 1\nIF TANK 2 LEVEL > 140\nTHEN PUMP 9 STATUS IS CLOSED\nELSE PUMP 9 STATUS IS OPEN"
CALLS = [re.findall(r"'[^']*'|\S+", call) for call in re.split(r"[;\n]", SCRIPT.strip())]


def transcript(toolkit):
    arrays = {"X": toolkit.doubleArray(20), "Y": toolkit.doubleArray(20), "N": toolkit.intArray(20)}
    for at in range(20):
        arrays["X"][at], arrays["Y"][at], arrays["N"][at] = at + 1, 30 - at, -1
    names = {"NET": "net.inp", "REPORT": "run.rpt", "RULE": RULE, **arrays}
    project = toolkit.createproject()
    for name, *words in CALLS:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                result = getattr(toolkit, name)(project, *(eval(word, names) for word in words))
            except Exception as error:
                result = f"{type(error).__name__} {str(error)[:10]}"
        told = [(item.category, str(item.message), item.filename) for item in caught]
        yield name, result, told, [array[at] for array in arrays.values() for at in range(20)]


def roughly(value):
    if isinstance(value, list):
        return [roughly(item) for item in value]
    return pytest.approx(value) if isinstance(value, float) else value


def types(value):
    return [type(item) for item in value] if isinstance(value, list) else type(value)


def test_every_call_gives_the_same_values_errors_and_warnings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.inp").write_text(network_path("Net1").read_text())
    expected = list(transcript(theirs))
    for (name, result, told, arrays), found in zip(expected, transcript(ours), strict=True):
        assert found[1] == roughly(result), name
        assert (types(found[1]), found[2]) == (types(result), told), name
        assert found[3] == pytest.approx(arrays, rel=1e-5, abs=1e-3), name
    assert any(told for _, _, told, _ in expected)
    untried = {"createproject", "geterror", "gettag", "getversion", "timetonextevent"}
    assert {name for name, *_ in CALLS} == FUNCTIONS - untried


def test_the_same_names_arguments_and_constants():
    for name in FUNCTIONS:
        assert list(inspect.signature(getattr(ours, name)).parameters) == list(
            inspect.signature(getattr(theirs, name)).parameters
        )
    constants = {name: value for name, value in vars(theirs).items() if name.isupper()}
    assert {name: getattr(ours, name) for name in constants} == constants
    assert ours.getversion() == theirs.getversion()
    assert ours.geterror(203, 10) == theirs.geterror(203, 10)


@pytest.fixture
def project():
    project = ours.createproject()
    ours.open(project, network_path("Net1"), os.devnull, "")
    return project


def test_arrays_are_checked_and_may_come_from_numpy(project):
    with pytest.raises(ValueError, match="needs 11"):
        ours.getnodevalues(project, ours.ELEVATION, ours.doubleArray(10))
    with pytest.raises(ValueError, match="type 'd'"):
        ours.getnodevalues(project, ours.ELEVATION, ours.intArray(11))
    plain, helper = np.empty(11), ours.doubleArray(11)
    for array in (plain, helper.cast()):
        ours.getnodevalues(project, ours.ELEVATION, array)
    assert list((ctypes.c_double * 11).from_address(int(helper.cast()))) == plain.tolist()
    assert plain[0] == 710


def test_calls_whose_results_owa_epanet_cannot_return(project):
    ours.settag(project, ours.NODE, 1, "zone")
    assert ours.gettag(project, ours.NODE, 1) == "zone"
    ours.openH(project)
    ours.initH(project, 0)
    ours.runH(project)
    assert ours.timetonextevent(project)[:2] == [ours.STEP_HYD, 3600]


def test_a_callback_hears_lines_and_cannot_pull_the_project_away(project):
    lines = []
    ours.setreportcallbackuserdata(project, lines)
    ours.setreportcallback(project, lambda kept, _, line: kept.append(line))
    ours.writeline(project, "hello")
    assert lines == ["hello"]
    ours.setreportcallback(project, lambda _, own, line: ours.deleteproject(own))
    with pytest.raises(RuntimeError, match="middle of another call"):
        ours.writeline(project, "again")
    assert ours.getcount(project, ours.NODECOUNT) == 11


def test_bad_arguments_leave_the_project_usable_and_a_deleted_one_is_refused(project):
    for bad, error in ((10, TypeError), ("1\x000", ValueError)):
        with pytest.raises(error):
            ours.getnodeindex(project, bad)
    ours.deleteproject(project)
    with pytest.raises(Exception, match="Error 102"):
        ours.getcount(project, ours.NODECOUNT)
