from .coupling import PowerCoupling, power_coupling
from .decomposition import Component, Decomposition, decompose
from .removal import Removal, remove_components

__all__ = ["Component", "Decomposition", "PowerCoupling", "Removal", "decompose", "power_coupling", "remove_components"]
