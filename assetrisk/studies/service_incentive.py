"""The service component of AusNet's incentive scheme (10.3.4).

Performance is taken to be on target but for the failure, and the penalty to rise in a straight line to the floor.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from assetrisk.studies.health import Values
from assetrisk.studies.spec.effects import ServiceEvent
from assetrisk.studies.spec.site import Service
from assetrisk.studies.tables import printed


def service_penalty(failures: Iterable[tuple[Values, ServiceEvent]], service: Service, revenue: Values) -> Values:
    """Each parameter loses at most its weight, whether to one failure or to the site's in a year."""
    lost: dict[str, Values] = defaultdict(float)
    for rate, event in failures:
        for name, change in _changes(event, service):
            parameter = service.parameters[name]
            lost[name] = lost[name] + rate * np.clip(change / (parameter.floor - parameter.target), 0, 1)
    return revenue * sum(service.parameters[name].weight * np.minimum(share, 1) for name, share in lost.items())


def _changes(event: ServiceEvent, service: Service) -> Iterator[tuple[str, Values]]:
    """How far one failure moves each parameter."""
    if event.outage:
        yield (
            event.outage,
            next(1 / count for plant, count in service.circuits.items() if event.outage.startswith(plant)),
        )
    if event.system_minutes is not None:
        for name in ("small-supply-loss", "large-supply-loss"):
            yield name, np.greater(event.system_minutes, printed(f"{name}-system-minutes"))
    if event.supply_lost_minutes is not None and service.supply_losses is not None:
        longer_minutes = event.supply_lost_minutes - service.parameters["outage-duration"].target
        yield "outage-duration", longer_minutes / (service.supply_losses + 1)
