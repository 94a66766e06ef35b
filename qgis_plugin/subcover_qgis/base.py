"""What the algorithms share: their parameters' forms, their outputs, and the offer to install.

A parameter is a flag in capitals, or a layer's name and a field's role.
"""

from __future__ import annotations

import os
import shutil
import tempfile
from html import escape
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from . import install
from .job import Job

Number, Field = QgsProcessingParameterNumber, QgsProcessingParameterField
File = QgsProcessingParameterFile
Kind, Source = QgsProcessing.SourceType, QgsProcessingParameterFeatureSource
PLACES = [Kind.TypeVectorPoint, Kind.TypeVectorPolygon]
INSTALL_LABEL = "Install subcover first, if it is missing"
BUNDLE_LABEL = "Or, on Windows, the folder into which you unzipped subcover-windows.zip"


def home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "subcover")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass declares its parameters, and poses what is more than a flag's value."""

    title: ClassVar[str]
    about: ClassVar[str]
    verb: ClassVar[str] = "solve"  # subcover's command
    figures: ClassVar[tuple[str, ...]] = ("cost", "coverage", "gap")

    def __init__(self) -> None:
        super().__init__()
        self.keyed: dict[str, str] = {}  # how to read each parameter that is just a study's key

    def declare(self) -> None:
        raise NotImplementedError

    def pose(self, job: Job) -> None:
        raise NotImplementedError

    def figures_of(self, answer: dict[str, Any]) -> dict[str, Any]:
        return answer

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        cancel = "Cancel gives the best plan so far. " * (self.verb != "convert")
        text = f"{self.about}\n{cancel}The log says what was assumed."
        if install.find(home()):
            return text
        return f"<b>subcover is not installed yet.</b> {escape(install.offer(home()))}\n{text}"

    def add(self, parameter: Any, is_advanced: bool = False, kind: str = "") -> None:
        if is_advanced:
            parameter.setFlags(
                parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )
        self.addParameter(parameter)
        self.keyed |= {parameter.name(): kind} if kind else {}

    def text(
        self, name: str, label: str, is_advanced: bool = False, is_optional: bool = True
    ) -> None:
        self.add(
            QgsProcessingParameterString(name, label, optional=is_optional), is_advanced, "String"
        )

    def number(
        self,
        name: str,
        label: str,
        kind: str,
        is_advanced: bool = False,
        default: float | None = None,
    ) -> None:
        type_ = Number.Type.Integer if kind == "Int" else Number.Type.Double
        self.add(Number(name, label, type_, default, default is None, 0), is_advanced, kind)

    def choice(self, name: str, label: str, options: list[str]) -> None:
        self.add(
            QgsProcessingParameterEnum(name, label, options, False, None, True, True),
            True,
            "String",
        )

    def field(
        self, table: str, role: str, label: str, is_numeric: bool = False, is_advanced: bool = False
    ) -> None:
        kind = Field.DataType.Numeric if is_numeric else Field.DataType.Any
        self.add(Field(f"{table}_{role}", label, None, table, kind, optional=True), is_advanced)

    def goal(self, target: str, is_advanced: bool) -> None:
        self.text("TARGET", target, is_advanced)
        self.text("BUDGET", "Or a budget, such as 6000 or 30%", is_advanced)
        self.number("CHOOSE", "Or the number of new sites or units to choose", "Int", is_advanced)
        self.text("SLACK", "Coverage to trade for a cheaper plan, such as 2%", True)

    def sink(self, name: str, label: str, is_optional: bool = False) -> None:
        self.add(
            QgsProcessingParameterFeatureSink(
                name, label, optional=is_optional, createByDefault=True
            )
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.declare()
        is_there = bool(install.find(home()))
        self.add(QgsProcessingParameterBoolean("INSTALL", INSTALL_LABEL, False), is_there)
        self.add(
            File("BUNDLE", BUNDLE_LABEL, File.Behavior.Folder, optional=True),
            is_there or os.name != "nt",
        )
        if self.verb != "convert":
            self._declare_search()

    def _declare_search(self) -> None:
        self.number("TIME_LIMIT", "Seconds to search", "Double", default=10)
        self.number("SEED", "Seed", "Int", True, 0)
        self.number("THREADS", "Threads", "Int", True)
        self.text("TITLE", "Title of the report", True)
        self.text("CURRENCY", "Currency", True)
        self.add(
            QgsProcessingParameterFileDestination(
                "REPORT", "Report", "HTML files (*.html)", None, True, True
            )
        )
        self.addOutput(QgsProcessingOutputString("STATUS", "Status"))
        for name in self.figures:
            label = name.replace("_", " ").capitalize()
            self.addOutput(QgsProcessingOutputNumber(name.upper(), label))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """A list of any layers does not expect a selection, which `Job` takes all the same."""

        def plain(value: Any) -> Any:
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                return value.source.staticValue() or value
            return list(map(plain, value)) if isinstance(value, list) else value

        return super().checkParameterValues(
            {key: plain(one) for key, one in parameters.items()}, context
        )

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        folder = Path(tempfile.mkdtemp(prefix="subcover-"))
        try:
            job = Job(self, parameters, context, feedback, folder)
            command = self._command(job)
            for name, kind in self.keyed.items():
                if job.is_given(name) or name == "TIME_LIMIT":
                    value = job.read(kind, name)
                    job.keys[name.lower()] = str(Path(value).resolve()) if kind == "File" else value
            feedback.setProgressText("Exporting the layers")
            self.pose(job)
            return job.convert(command) if self.verb == "convert" else job.solve(command)
        except install.InstallError as error:
            raise QgsProcessingException(str(error)) from None
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _command(self, job: Job) -> list[str]:
        if job.is_given("BUNDLE"):
            install.remember_bundle(home(), Path(job.read("File", "BUNDLE")))
        if command := install.find(home()):
            return command
        if not job.read("Boolean", "INSTALL"):
            raise install.InstallError(
                f"subcover is not installed. {install.offer(home())} To do that, tick "
                f"'{INSTALL_LABEL}' (INSTALL), and run this again.{install.BUNDLE_ADVICE}"
            )
        job.feedback.pushInfo(install.offer(home()))
        job.feedback.setProgressText("Installing subcover, which takes some minutes")
        install.install(home(), job.feedback.pushConsoleInfo, job.feedback.isCanceled)
        return self._command(job)
