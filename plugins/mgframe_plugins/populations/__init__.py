"""Games whose agents are more than look-up tables with valuations."""

from mgframe_plugins.populations.arthur import Arthur
from mgframe_plugins.populations.capital import Capital
from mgframe_plugins.populations.genes import Genes
from mgframe_plugins.populations.inner_product import InnerProduct
from mgframe_plugins.populations.kolkata import Kolkata
from mgframe_plugins.populations.outside import Outside
from mgframe_plugins.populations.q_learning import QLearning
from mgframe_plugins.populations.rooms import Rooms
from mgframe_plugins.populations.two_assets import TwoAssets

COMPONENTS = [Genes, Capital, InnerProduct, TwoAssets, QLearning, Outside, Kolkata, Rooms, Arthur]
