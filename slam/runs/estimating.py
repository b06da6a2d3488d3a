"""`slam curves`: time served, for each stage on its own."""

from slam.errors import InputError
from slam.forecast.pipeline import forecast
from slam.report.results import CurveSet
from slam.runs.reading import read_apart
from slam.runs.results.curves import curve_set
from slam.runs.results.joining import for_stage, for_system, joined
from slam.runs.settling import RunRequest
from slam.runs.system import in_stage


def curves_of(request: RunRequest) -> CurveSet:
    if request.settings.model != "slam":
        raise InputError(
            f"The model '{request.settings.model}' follows people, and has no curves. Use the model 'slam'."
        )
    system, results = request.cache.once(read_apart, request.to_read), {}
    for name, stage in system.stages.items():
        own, data = for_stage(request, name, stage.settings(request.settings), system.log, stage.log), stage.data
        with in_stage(name):
            model_run = forecast(data.inputs, own.settings, own.log)
            if not model_run.has_flows:
                raise InputError(
                    "Time served needs admissions or releases, and these counts have only a population. Add them."
                )
            results[name] = curve_set(own, data.inputs, data.people, model_run)
    return joined(for_system(request, system.log), results)
