"""The names by which scripts know sPyNNaker's cell types, connectors and learning rules."""

_PYNN_NAMES = {  # where sPyNNaker's class has another name than the one that scripts use
    "IFCurrExpBase": "IF_curr_exp",
    "IFCondExpBase": "IF_cond_exp",
    "IFCurrAlpha": "IF_curr_alpha",
    "IFCurrDelta": "IF_curr_delta",
    "IzkCurrExpBase": "Izhikevich",
    "IzkCondExpBase": "Izhikevich_cond",
    "IFCurrDualExpBase": "IF_curr_dual_exp",
    "IFCurrExpSEMDBase": "IF_curr_exp_sEMD",
    "IzkCondDualExpBase": "Izhikevich_cond_dual",
    "TimingDependenceSpikePair": "SpikePairRule",
    "TimingDependenceSpikeNearestPair": "SpikeNearestPairRule",
    "TimingDependenceVogels2011": "Vogels2011Rule",
    "TimingDependenceRecurrent": "RecurrentRule",
    "TimingDependencePfisterSpikeTriplet": "PfisterSpikeTriplet",
    "WeightDependenceAdditive": "AdditiveWeightDependence",
    "WeightDependenceMultiplicative": "MultiplicativeWeightDependence",
    "MultapseConnector": "FixedTotalNumberConnector",
}


def pynn_name(thing: object) -> str:
    """Name a cell type, connector or rule. A script's own subclass counts as its base."""
    if pynn_type := getattr(thing, "pynn_type", None):  # see on_nest/pynn_cells.py
        return str(pynn_type.__name__)
    kinds = [each for each in type(thing).__mro__ if each.__module__.startswith("spynnaker.")]
    is_abstract = not kinds or kinds[0].__name__.startswith("Abstract")
    name = type(thing).__name__ if is_abstract else kinds[0].__name__
    return _PYNN_NAMES.get(name, name)


def public_name(thing: object) -> str:
    """Name it as a script would write it, such as `extra_models.IFCondExpStoc`."""
    import spynnaker.pyNN as sim

    for prefix, module in (("", sim), ("extra_models.", sim.extra_models)):
        for name in module.__all__:
            if getattr(module, name) is type(thing):
                return prefix + name
    return pynn_name(thing)
