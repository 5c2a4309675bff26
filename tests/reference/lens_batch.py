"""Writes lens/gpt2/batch.json: tuned-lens's figures for two prompts with a target at each position. Run it beside transformers 4."""

import json
from pathlib import Path

import numpy as np
import transformers as hf
from tuned_lens.nn import LogitLens
from tuned_lens.plotting import PredictionTrajectory

HERE = Path(__file__).parent
PROMPTS = [[2, 17, 30, 9, 23], [2, 8, 19, 3, 27]]
TARGETS = [[17, 30, 9, 23, 11], [8, 19, 3, 27, 14]]
FOILS = [[5, 6, 7, 8, 20], [1, 4, 9, 16, 25]]

model = hf.AutoModelForCausalLM.from_pretrained(HERE / "architectures/gpt2").requires_grad_(False)
each = [
    PredictionTrajectory.from_lens_and_model(LogitLens.from_model(model), model, ids, targets=targets, anti_targets=foils)
    for ids, targets, foils in zip(PROMPTS, TARGETS, FOILS)
]
batch = PredictionTrajectory(
    **{name: np.stack([getattr(one, name) for one in each]) for name in ["log_probs", "input_ids", "targets", "anti_targets"]}
)
figures = lambda read: dict(
    rank=read.rank().stats.tolist(),
    entropy=read.entropy().stats.tolist(),
    logitDifference=read.log_prob_diff().stats.tolist(),
    delta=read.log_prob_diff(delta=True).stats.tolist(),
)
expected = dict(prompts=PROMPTS, targets=TARGETS, foils=FOILS, first=figures(each[0]), mean=figures(batch))
(HERE / "lens/gpt2/batch.json").write_text(json.dumps(expected, separators=(",", ":")))
