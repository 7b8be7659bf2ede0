"""The four algorithms. Layers are read in `prepareAlgorithm`, which QGIS runs in the main thread."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ..core import profile, results, runner
from ..core.child import Cancelled, Failure, Feedback
from ..core.options import OPTIONS, SEARCH, with_labels
from . import parameters

GEOPACKAGE = "GeoPackage (*.gpkg)"


class Relay(Feedback):
    def __init__(self, feedback: Any) -> None:
        self.feedback, self.stage = feedback, ""

    def progress(self, stage: str, fraction: float | None = None, blocks: int | None = None) -> None:
        if stage != self.stage:
            self.stage = stage
            self.feedback.setProgressText(stage)
        self.feedback.setProgress(100 * (fraction or 0))

    def should_stop(self) -> bool:
        return self.feedback.isCanceled()


class Algorithm(QgsProcessingAlgorithm):
    title = about = ""
    figures: tuple[str, ...] = ("valid", "blocks_today", "blocks", "blocks_lower_bound", "farmers_in_one_block")

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return self.about

    def createInstance(self) -> Algorithm:
        return type(self)()

    def add(self, parameter: Any, help: str) -> None:
        parameter.setHelp(help)
        self.addParameter(parameter)

    def initAlgorithm(self, config: Any = None) -> None:
        self.declare()
        for figure in self.figures:
            output = QgsProcessingOutputBoolean if figure == "valid" else QgsProcessingOutputNumber
            self.addOutput(output(figure.upper(), figure.replace("_", " ").capitalize()))
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Summary"))

    def prepareAlgorithm(self, given: dict[str, Any], context: Any, feedback: Any) -> bool:
        self.engine, self.refusal = profile.engine(), ""
        try:
            self.prepare_run(given, context)
        except (Failure, QgsProcessingException) as failure:
            self.refusal = str(failure)  # raised here, a script would only hear that there were errors
        return True

    def processAlgorithm(self, given: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        if self.refusal:
            raise QgsProcessingException(self.refusal)
        try:
            summary, outputs = self.work(Relay(feedback))
        except Cancelled:
            return {}
        except Failure as failure:
            raise QgsProcessingException(with_labels(str(failure))) from None
        for notice in summary["notices"]:
            feedback.pushWarning(with_labels(notice))
        for breach in summary.get("broken", []):
            feedback.reportError(f"Broken limit: {with_labels(breach)}")
        feedback.pushInfo(runner.describe(summary))
        if self.name() == "consolidate" and not summary["valid"]:  # or a model would go on with it
            raise QgsProcessingException(f"No valid plan was found. The closest is in {outputs['OUTPUT']}.")
        return outputs | {name.upper(): summary[name] for name in self.figures} | {"SUMMARY": runner.describe(summary)}


class OnLots(Algorithm):
    layer, layer_output = "", ""  # the result's main layer, and its name as an output

    def declare(self) -> None:
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        self.add(QgsProcessingParameterFeatureSource("LOTS", "Lots", polygons), "The lots, with their owners.")
        self.options = [
            o for o in OPTIONS if self.name() == "consolidate" or o.group != SEARCH or o.name in ("ID", "CRS")
        ]
        for option in self.options:
            self.addParameter(parameters.parameter(option))
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", "Result", GEOPACKAGE),
            "The GeoPackage to write. If it is open in this project, a number is added to the name.",
        )
        self.addOutput(QgsProcessingOutputVectorLayer(self.layer_output, f"The result's {self.layer}"))

    def prepare_run(self, given: dict[str, Any], context: Any) -> None:
        self.values = {option.name: parameters.value(self, option, given, context) for option in self.options}
        self.values["LOTS"] = parameters.snapshot(self, given, "LOTS", context)
        self.output = Path(self.parameterAsFileOutput(given, "OUTPUT", context)).absolute()
        if context.project() and results.layers_of(context.project(), self.output):
            self.output = runner.unused(self.output)

    def work(self, feedback: Feedback) -> tuple[dict[str, Any], dict[str, Any]]:
        summary = runner.run_on_lots(self.engine, self.name(), self.values, self.output, feedback)
        return summary, {"OUTPUT": str(self.output), self.layer_output: f"{self.output}|layername={self.layer}"}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Only the toolbox and `runAndLoadResults` act on this; a model or a script does not."""
        if context.project() and self.output.exists():
            details = QgsProcessingContext.LayerDetails(
                f"{self.output.stem} {self.layer}", context.project(), self.layer_output
            )
            context.addLayerToLoadOnCompletion(f"{self.output}|layername={self.layer}", details)
        return {}


class Consolidate(OnLots):
    title, layer, layer_output = "Consolidate lots", "lots", "PLAN_LOTS"
    about = (
        "Gives each farmer as few and as compact blocks as can be found, and as much land as before within the "
        "tolerance. No boundary moves. Cancel keeps the best plan so far in the result file."
    )


class Inspect(OnLots):
    title, layer, layer_output = "Check neighbours", "links", "LINKS"
    about = "Shows which lots count as neighbours, which links the barriers cut, and which lots have no neighbour."
    figures = ("farmers", "blocks_today", "separate_parts", "lots_with_no_neighbour", "links_cut")


class OnPlan(Algorithm):
    def declare(self) -> None:
        self.add(
            QgsProcessingParameterFile("PLAN", "Plan", fileFilter=GEOPACKAGE), "A plan file, with its edits saved."
        )

    def prepare_run(self, given: dict[str, Any], context: Any) -> None:
        self.plan = Path(self.parameterAsFile(given, "PLAN", context))
        layers = results.layers_of(context.project(), self.plan) if context.project() else []
        if any(layer.isModified() for layer in layers):
            raise Failure(f"{self.plan.name} has unsaved edits. Save them first.")


class Evaluate(OnPlan):
    title = "Evaluate an edited plan"
    about = "Scores a plan whose new_owner field was edited, and names each limit that it now breaks."

    def declare(self) -> None:
        super().declare()
        self.add(
            QgsProcessingParameterBoolean("UPDATE", "Update the plan", False), "Rewrite its blocks and tables to match."
        )

    def prepare_run(self, given: dict[str, Any], context: Any) -> None:
        super().prepare_run(given, context)
        self.words = ["evaluate", "--update"] if self.parameterAsBoolean(given, "UPDATE", context) else ["evaluate"]

    def work(self, feedback: Feedback) -> tuple[dict[str, Any], dict[str, Any]]:
        return runner.run_on_plan(self.engine, self.words, self.plan, None, feedback), {}


class Report(OnPlan):
    title = "Write a plan's report"
    about = "Writes maps, figures and a statement for each farmer as one HTML file, or the tables as a workbook."

    def declare(self) -> None:
        super().declare()
        kinds = "HTML files (*.html);;Workbook (*.xlsx)"
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "Report", kinds), "An .html or .xlsx file.")

    def prepare_run(self, given: dict[str, Any], context: Any) -> None:
        super().prepare_run(given, context)
        self.output = Path(self.parameterAsFileOutput(given, "OUTPUT", context)).absolute()

    def work(self, feedback: Feedback) -> tuple[dict[str, Any], dict[str, Any]]:
        return runner.run_on_plan(self.engine, ["report"], self.plan, self.output, feedback), {
            "OUTPUT": str(self.output)
        }
