"""Writes weights/: TransformerLens's weights of some tiny models, and their circuits through the vocabulary."""

import torch
from attention import HERE, boot
from safetensors.torch import save_file

NAMES = "W_E W_pos W_U b_U W_Q W_K W_V W_O b_Q b_K b_V b_O W_in W_gate W_out b_in b_out".split()
LAYER, HEAD = 1, 1


def found_in(bridge):
    found = {}
    for name in NAMES:
        try:
            found[name] = getattr(bridge, name) + 0
        except (AttributeError, TypeError):
            pass
    # Only a tiny vocabulary can be multiplied out.
    ov, qk = bridge.W_E @ bridge.OV @ bridge.W_U, bridge.W_E @ bridge.QK @ bridge.W_E.T
    eigenvalues = ov.eigenvalues
    found |= dict(ov=ov.AB[LAYER, HEAD], qk=qk.AB[LAYER, HEAD], copying=eigenvalues.sum(-1).real / eigenvalues.abs().sum(-1))
    # Of the blocks' arrays, one layer's.
    return {name: value[LAYER : LAYER + 1] if name in NAMES[4:] else value for name, value in found.items()}


(HERE / "weights").mkdir(exist_ok=True)
for name, is_processed in [("gpt2", True), ("qwen2", False), ("gemma2", False)]:
    bridge = boot(name)
    if is_processed:
        bridge.enable_compatibility_mode(disable_warnings=True)
    found = found_in(bridge)
    print(name, {key: tuple(value.shape) for key, value in found.items()})
    save_file({key: value.detach().float().contiguous().clone() for key, value in found.items()}, HERE / "weights" / f"{name}.safetensors")
