"""Objects that describe a distribution but cannot be read, each with a call that would work."""

from knapsack_inf.sources.opaque import library_of

_DRAWS = "hdr_from_samples(pm.draw(variable, 10_000))"
_CALLS = {
    "pymc": _DRAWS,
    "pytensor": _DRAWS,
    "arviz": 'hdr_from_samples(idata.posterior["name"])',
    "xarray": 'hdr(dataset["name"]) or hdr_from_samples(dataset["name"])',
    "statsmodels": "hdr_many(results.get_distribution(exog))",
    "sklearn": "hdr_many(model.predict_proba(X), items=model.classes_)",
    "tensorflow_probability": "hdr(law.log_prob, log=True, over=integers(0))",
    "sympy": "hdr(sympy.lambdify(k, expression), over=integers(0))",
}
# These are plain functions of an item, whatever library made them.
_FUNCTIONS = {"Function", "Lambda", "StepFunction"}


def refuse_unreadable(source: object) -> None:
    """Raise for such an object, so that it is never tried as an array or as a function."""
    calls = [_CALLS[library] for library in sorted(library_of(source)) if library in _CALLS]
    if not calls and hasattr(source, "log_prob"):
        calls = [_CALLS["tensorflow_probability"]]
    if calls and type(source).__name__ not in _FUNCTIONS:
        name = source.__name__ if isinstance(source, type) else type(source).__name__
        raise TypeError(f"{name} cannot be read as a distribution; try {calls[0]}")
