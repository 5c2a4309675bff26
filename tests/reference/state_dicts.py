"""Writes state-dicts/: files of overcomplete, quantizedSAE and crosslayer-transcoder, and what each computes.

overcomplete 0.3.0 (installed with --no-deps) saves and runs its own. The other two are in no package registry, so their
state dicts and formulas are written out here, from their sources.
"""

import json
from pathlib import Path

import torch
import yaml
from dictionaries import skip_init
from safetensors.torch import save_file
from torch import nn

OUT = Path(__file__).parent / "state-dicts"
D, F, LAYERS = 4, 8, 3

torch.manual_seed(0)
OUT.mkdir(exist_ok=True)
x = torch.randn(3, D)
cases, sets = {}, {}


def rounded(tensor):
    return tensor.detach().double().round(decimals=6).tolist()


def note(name, state, f, y, **answers):
    assert 0 < (f != 0).float().mean() < 0.8, name
    torch.save(state, OUT / name)
    cases[name] = {"answers": answers, "features": rounded(f), "output": rounded(y)}


def top(z, k):
    values, indices = z.topk(k)
    return torch.zeros_like(z).scatter(-1, indices, values)


def overcomplete():
    skip_init("overcomplete")
    from overcomplete.sae import BatchTopKSAE, JumpSAE, MpSAE, TopKSAE

    made = {
        "jump.pt": JumpSAE(D, F, dictionary_params={"use_multiplier": True}),
        "topk-batch-norm.pt": TopKSAE(D, F, top_k=2, encoder_module="mlp_bn_1"),
        "batchtopk-untied.pt": BatchTopKSAE(D, F, top_k=32).untied(),
        "topk-tied.pt": TopKSAE(D, F, top_k=2, dictionary_params={"use_multiplier": True}).tied(bias=True),
    }
    for name, sae in made.items():
        optimiser = torch.optim.Adam(sae.parameters(), lr=0.02)
        for _ in range(10):
            batch = torch.randn(16, D)
            optimiser.zero_grad()
            (sae(batch)[2] - batch).square().mean().backward()
            optimiser.step()
        # Straight after a step, when the rows are off their length.
        state = {key: each.clone() for key, each in sae.state_dict().items()}
        sae.eval()
        answers = {"k": 2} if name.startswith("topk") else {}
        if name.startswith("batch"):
            answers = {"threshold": sae.running_threshold.item()}
        note(name, state, *sae(x)[1:], **answers)
    torch.save(TopKSAE(D, F, encoder_module="mlp_ln_1").state_dict(), OUT / "layer-norm.pt")
    torch.save(MpSAE(D, F).state_dict(), OUT / "matching-pursuit.pt")
    torch.save(TopKSAE(D, F), OUT / "module.pt")


def quantized_sae():
    def encoded(width):
        state = nn.ModuleDict({"encoder": nn.Sequential(nn.Linear(D, width))}).state_dict()
        return state, x @ state["encoder.0.weight"].T + state["encoder.0.bias"]

    state, z = encoded(48)
    W, b = torch.randn(D, 48), torch.randn(D)
    note("baseline_sae_48.pth", state | {"decoder.weight": W, "decoder.bias": b}, top(z, 32), top(z, 32) @ W.T + b)

    state, z = encoded(F)
    W = torch.randn(D, F)
    ternary = {"decoder.weight": W, "decoder.mask": torch.ones(D, F)}
    note("t_sae_8.pth", state | ternary, z.relu(), z.relu() @ (W.sign() * (W.abs() >= 0.5)).T)

    logits = torch.randn(F, D * 4)
    integers = (logits.sigmoid() > 0.5).float().view(F, D, 4) @ torch.tensor([1.0, 2, 4, -8])
    binary = {"decoder.weight": logits, "decoder.bias": b}
    note("b_sae_84_bits.pth", state | binary, top(z, 6), top(z, 6) @ integers * 1.5 / 8 + b, k=6, gamma=1.5)

    # With 3 bits, its 10 features fall into groups of 2, 2 and 6.
    state, z = encoded(10)
    W, mirror = torch.randn(2, 10, D)
    signs, f = W.sign() + mirror.sign(), (z.sigmoid() > 0.5).float()
    lengths = torch.tensor([2.0 ** (3 - i - 2) * 1.5 / 4 for i, size in enumerate([2, 2, 6]) for _ in range(size)])
    y = f * lengths / (signs.norm(dim=1) + 1e-8) @ signs + b
    nested = {"decoder.weight": W, "decoder.weight_mirror": mirror, "decoder.bias": b}
    note("q_sae_103_bits.pth", state | nested, f, y, gamma=1.5)


def crosslayer_transcoder(name, rule, is_cross_layer, per_dimension):
    state = {"encoder.W": torch.randn(LAYERS, D, F), "encoder.b": torch.randn(LAYERS, F), "decoder.b": torch.randn(LAYERS, D)}
    for side in ("input", "output"):
        shape = (LAYERS, D) if per_dimension else (LAYERS,)
        state |= {f"{side}_standardizer.mean": torch.randn(shape), f"{side}_standardizer.std": 0.5 + torch.rand(shape)}
    mean_in, std_in, mean_out, std_out = (each.view(LAYERS, 1, -1) for each in list(state.values())[3:])
    z = (inputs - mean_in) / std_in @ state["encoder.W"] + state["encoder.b"][:, None]
    if rule == "JumpReLU":
        state |= {"nonlinearity.theta": torch.randn(1, LAYERS, F) + 1, "nonlinearity.bandwidth": torch.tensor(1.0)}
        f = z.relu() * (z > state["nonlinearity.theta"][0, :, None])
    elif rule == "PerLayerBatchTopK":
        state["nonlinearity.threshold"] = 2 * torch.rand(LAYERS)
        f = z * (z > state["nonlinearity.threshold"][:, None, None])
    else:
        f = top(z, 2).relu()
    if is_cross_layer:
        state |= {f"decoder.W_{M}": torch.randn(M + 1, F, D) for M in range(LAYERS)}
        y = torch.stack([(f[: M + 1] @ state[f"decoder.W_{M}"]).sum(0) for M in range(LAYERS)])
    else:
        state["decoder.W"] = torch.randn(LAYERS, F, D)
        y = f @ state["decoder.W"]
    sets[name] = {"features": rounded(f), "output": rounded((y + state["decoder.b"][:, None]) * std_out + mean_out)}

    if name.endswith(".ckpt"):
        wrapped = {f"model._orig_mod.{key}": each for key, each in state.items()} | {"last_active": torch.zeros(LAYERS, F)}
        return torch.save({"epoch": 0, "state_dict": wrapped, "optimizer_states": [{"state": {}}]}, OUT / name)
    (OUT / name).mkdir(exist_ok=True)
    save_file(state, OUT / name / "checkpoint.safetensors")
    nonlinearity = {"class_path": f"crosslayer_transcoder.model.{rule}", "init_args": {"k": 2} if "TopK" in rule else {}}
    model = {"is_folded": False, "init_args": {"nonlinearity": nonlinearity}}
    (OUT / name / "config.yaml").write_text(yaml.dump({"model": model}))


overcomplete()
quantized_sae()
inputs = torch.randn(LAYERS, 2, D)
crosslayer_transcoder("clt", "JumpReLU", True, True)
crosslayer_transcoder("plt", "PerLayerTopK", False, False)
crosslayer_transcoder("clt.ckpt", "PerLayerBatchTopK", True, True)
fixture = {"input": rounded(x), "cases": cases, "inputs": rounded(inputs), "sets": sets}
(OUT / "expected.json").write_text(json.dumps(fixture, separators=(",", ":")) + "\n")
