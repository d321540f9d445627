"""Overlapping coverage: traffic in areas that several APs can reach."""

from .absences import welfare_without
from .flows import efficient_flows, flow_allocation, link_flows

__all__ = ["efficient_flows", "flow_allocation", "link_flows", "welfare_without"]
