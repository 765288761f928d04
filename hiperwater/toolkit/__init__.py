"""EPANET's toolkit as the owa-epanet package gives it: write `from hiperwater import toolkit` in place of
`from epanet import toolkit`. csrc/include/epanet2_2.h describes each call.
"""

from hiperwater.toolkit._arrays import doubleArray as doubleArray
from hiperwater.toolkit._arrays import intArray as intArray
from hiperwater.toolkit._calls import *  # noqa: F403
from hiperwater.toolkit._constants import *  # noqa: F403
from hiperwater.toolkit._project import *  # noqa: F403
