"""The toolkit's water-quality loop beside EPANET's."""

from collections.abc import Iterator

from bench.common import Options, Table
from bench.common.loops import compare_loops

METHOD = "`EN_openQ` and the whole loop of `EN_runQ` and `EN_nextQ` over saved hydraulics, at the model's tolerance."


def run(options: Options) -> Iterator[Table]:
    networks = options.networks(("town", "Net3", "BWSN_Network_1", "Net6", "test1", "test3"))
    yield compare_loops("Water quality", METHOD, "Q", networks, options)
