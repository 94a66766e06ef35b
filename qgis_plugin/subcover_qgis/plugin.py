"""The plugin and its Processing provider."""

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .ordering import Order, Rank
from .reserves import Marxan, Reserve
from .siting import Compare, Curve, Sites, Trips


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "subcover"

    def name(self) -> str:
        return "subcover"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def loadAlgorithms(self) -> None:
        for algorithm in (Sites, Compare, Curve, Order, Trips, Reserve, Rank, Marxan):
            self.addAlgorithm(algorithm())


class Plugin:
    provider = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
