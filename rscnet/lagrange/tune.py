import json
import os

import numpy as np

T = dict(
    margin=0.05,
    over=0.0,
    reach=0.05,
    count_scale=0.25,
    pi_scale=1.0,
    toll_scale=1.0,
    v_scale=1.0,
    misled=0.1,
    early=1.0,
    least_share=0.1,
    green=1.2,
    yellow=1.05,
    max_stride=2.0,
    red=0.97,
    ridge_every=10,
    ridge_gain=0.05,
    widen=1.5,
    narrow=0.9,
    root_rounds=60,
    root_steps=20,
    root_patience=3,
    root_gain=0.02,
    root_stride=0.1,
    root_blend=0.1,
    node_rounds=15,
    node_steps=20,
    node_patience=2,
    node_gain=0.1,
    node_stride=0.1,
    node_blend=0.1,
    probe_rounds=2,
    probes=4,
    reliable=1,
    root_passes=3,
    paths_gap=0.01,
    paths_gain=0.25,
    dive=1,
    dive_share=0.25,
    lns=0.25,
    lns_nodes=40,
    lns_size=16,
    offer_lag=1,
    offer_round=1,
    log=0, last=1, switch=1, plants_branch=1,
    tenure=5,
    tries=6,
    first=1,
    polish=1,
    costing_steps=15,
    walk=0.1,
    patience=8,
    gamma=1.0,
    early_shift=1.0,
    plants_first=1,
)
T.update(
    pull=0.3,
    early=1.8,
    early_shift=1.5,
    least_share=0.25,
    green=1.12,
    yellow=1.05,
    max_stride=1.5,
    red=0.95,
    gamma=0.3,
    v_scale=1.5,
    over=0.0001,
    reach=0.1,
    ridge_gain=0.07,
    pi_scale=0.7,
    root_blend=0.13,
)
T.update(
    node_stride=0.06,
    node_blend=0.15,
    early=2.4,
    early_shift=1.7,
    least_share=0.13,
    green=1.12,
    yellow=1.03,
    max_stride=1.2,
    red=0.965,
    gamma=0.22,
    v_scale=6,
    reach=0.15,
    ridge_gain=0.03,
    pi_scale=0.65,
    toll_scale=0.7,
)
T.update(node_stride=0.19,node_blend=0.11,early=1.1,early_shift=1.3,least_share=0.12,green=1.14,yellow=1.05,red=0.96,gamma=0.65,v_scale=2.5,over=2.3e-4,ridge_gain=0.042,toll_scale=1.,node_gain=0.18,node_steps=15,count_scale=0.35,misled=0.06,lns=0.03,walk=0.06)
KEYS = [
    "misled",
    "early",
    "least_share",
    "green",
    "yellow",
    "max_stride",
    "red",
    "ridge_every",
    "ridge_gain",
    "widen",
    "narrow",
    "gamma",
    "early_shift",
    "pull",
]
TUNE = np.zeros(24)
DEFAULTS = dict(T)


def use(**given):
    assert not set(given) - set(T), given
    T.update(DEFAULTS | given)
    TUNE[: len(KEYS)] = [T[k] for k in KEYS]


def effort(kind):
    from rscnet.lagrange.kernels.volume import Effort

    k = "node" if kind == "probe" else kind
    return Effort(
        int(T[kind + "_rounds"]),
        int(T[k + "_steps"]),
        int(T[k + "_patience"]),
        float(T[k + "_gain"]),
        float(T[k + "_stride"]),
        float(T[k + "_blend"]),
    )


use(**json.loads(os.environ.get("TUNE", "{}")))
