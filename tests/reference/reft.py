"""Writes reft/: folders that pyreft and PEFT saved for tiny models of architectures/, with the logits, losses and
gradients that they compute; and folders that the command trained, with the logits that they give there.

Run it with pyreft 0.1.0, peft 0.17 and transformers 4, after `npm run -s loupe -- --help` has built the command.
"""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import peft
import pyreft
import pyvene as pv
import torch
import transformers as hf
from pyreft.dataset import get_intervention_locations
from pyvene.models.intervenable_modelcard import type_to_dimension_mapping, type_to_module_mapping
from safetensors.torch import save_file
from torch.nn.utils import parametrize

HERE = Path(__file__).parent
OUT = HERE / "reft"
PAIRS = [
    dict(tokens=[2, 17, 30, 9, 23, 17, 5], response=[11, 4, 20], rejected=[7, 8]),
    dict(tokens=[2, 21, 6], response=[12, 25], rejected=[12, 3, 19]),
]
BETA = 0.5

# pyvene 0.1.8 does not list Gemma 3, whose blocks lie where Gemma 2's do.
for mapping in (type_to_module_mapping, type_to_dimension_mapping):
    mapping[hf.Gemma3ForCausalLM] = mapping[hf.Gemma2ForCausalLM]

ALL = ["q_proj", "k_proj", "v_proj", "o_proj", "gate_proj", "up_proj", "down_proj"]
THEIRS = {
    "untied": dict(model="gemma3", kind="Loreft", layers=[1, 3, 1, 3], positions="f1+l1"),
    "bfloat16": dict(model="gemma2", kind="Loreft", layers=[0], positions="l1", dtype=torch.bfloat16),
    "noreft": dict(model="gemma3", kind="Noreft", layers=[2], positions="f2+l2", activation="tanh"),
    "direft": dict(model="neox", kind="Direft", layers=[0, 1], positions="l2"),
    "consreft": dict(model="gpt2", kind="Consreft", layers=[0], positions="f3"),
    "nodireft": dict(model="llama", kind="Nodireft", layers=[0], positions="l1"),
    "lobireft": dict(model="gemma3", kind="Lobireft", layers=[3], positions="l3"),
    "with-lora": dict(
        model="gemma3", kind="Loreft", layers=[3], positions="l1",
        lora=dict(target_modules=ALL, layers_to_transform=[2], use_rslora=True, alpha_pattern={"o_proj": 7}),
    ),
    "lora-gpt2": dict(model="gpt2", lora=dict(target_modules=["c_attn", "c_fc"], fan_in_fan_out=True)),
    "lora-neox": dict(model="neox", lora=dict(target_modules=["query_key_value", "dense"], layers_to_transform=[1])),
    "lora-phi3": dict(model="phi3", lora=dict(target_modules=["qkv_proj", "gate_up_proj"])),
}  # fmt: skip
OURS = {
    "ours-loreft": dict(model="gemma3", layer=[1, 3], positions="f1+l1", lora=dict(layer=2, targets=["q", "o", "in"])),
    "ours-noreft": dict(model="gemma2", layer=0, intervention="noreft"),
    "ours-direft": dict(model="neox", layer=0, intervention="direft", lora=dict(targets=["q", "v", "out"])),
    "ours-consreft": dict(model="llama", layer=0, intervention="consreft"),
    "ours-lora": dict(model="gpt2", layer=1, intervention="none", lora=dict(targets=["k", "v", "o"])),
}


def load(name):
    folder = HERE / "architectures" / name
    file = next(path for path in (folder / "config-v4.json", folder / "config.json") if path.exists())
    config = hf.AutoConfig.for_model(**json.loads(file.read_text()))
    model = hf.AutoModelForCausalLM.from_pretrained(folder, config=config, dtype=torch.float32, attn_implementation="eager")
    model.name_or_path = f"tests/{name}"
    return model.requires_grad_(False)


def locations(length, positions, count, tied):
    """Without the padding, which pyreft aims at a pad token."""
    found = get_intervention_locations(last_position=length, positions=positions, num_interventions=count, share_weights=tied)
    return [[at for at in row if at >= 0] for row in found]


def logits_of(model, pair, response, positions="l1", tied=True):
    ids = torch.tensor([pair["tokens"] + pair[response]])
    if not isinstance(model, pv.IntervenableModel):
        return model(ids).logits[0]
    places = [[row] for row in locations(len(pair["tokens"]), positions, len(model.interventions), tied)]
    return model({"input_ids": ids}, unit_locations={"sources->base": (None, places)})[1].logits[0]


def surprisals(model, response, **where):
    rows = [logits_of(model, pair, response, **where)[len(pair["tokens"]) - 1 : -1] for pair in PAIRS]
    each = zip(rows, (torch.tensor(pair[response]) for pair in PAIRS))
    return torch.stack([torch.nn.functional.cross_entropy(*pair, reduction="sum") for pair in each])


def weights_of(edit):
    """By Loupe's names."""
    source = edit.learned_source
    found = {"b": source} if torch.is_tensor(source) else {"W": source.weight, "b": source.bias}
    if hasattr(edit, "rotate_layer"):
        return {**found, "R": edit.rotate_layer.weight}
    return {**found, "R": edit.proj_layer.weight, **({} if edit.proj_layer.bias is None else {"c": edit.proj_layer.bias})}


def theirs(name, model, kind=None, layers=(), positions="l1", dtype=torch.float32, activation=None, lora=None):
    folder, plain, whole = OUT / name, load(model), load(model)
    where = dict(positions=positions, tied=len(set(layers)) == len(layers))
    if lora:
        whole = peft.get_peft_model(whole, peft.LoraConfig(r=2, lora_alpha=3, init_lora_weights=False, **lora)).eval()
        whole.save_pretrained(folder)
        (folder / "README.md").unlink()
    adapters = {key: value for key, value in whole.named_parameters() if "lora_" in key}
    edits = []
    for _ in layers:
        made = getattr(pyreft.interventions, f"{kind}Intervention")
        edits.append(made(embed_dim=16, low_rank_dimension=3, dtype=dtype, act_fn=activation, add_bias=kind == "Noreft"))
        for key, value in edits[-1].named_parameters():
            # As training would move it. Its diagonal holds signs, which get no gradient.
            if key.endswith("original"):
                value.data += torch.randn_like(value).tril(-1) / 3
    if edits:
        component = lambda layer: f"base_model.model.model.layers[{layer}].output" if lora else "block_output"
        config = [dict(layer=at, component=component(at), low_rank_dimension=3, intervention=edit) for at, edit in zip(layers, edits)]
        whole = pyreft.get_reft_model(whole, pyreft.ReftConfig(representations=config), disable_model_grads=False)
        whole.save(str(folder))
        for edit in edits:
            edit.float()

    for value in adapters.values():
        value.requires_grad_(True)
    found = {}
    for objective in ("likelihood", "preference"):
        with parametrize.cached():
            weights = {f"{i}.{key}": value for i, edit in enumerate(edits) for key, value in weights_of(edit).items()}
            if model == "gemma3":
                weights |= {".".join(key.split(".")[-4:-2]): value for key, value in adapters.items()}
            chosen = surprisals(whole, "response", **where)
            loss = chosen.sum() / sum(len(pair["response"]) for pair in PAIRS)
            if objective == "preference":
                gain = surprisals(plain, "response") - chosen - surprisals(plain, "rejected") + surprisals(whole, "rejected", **where)
                loss = -torch.nn.functional.logsigmoid(BETA * gain).mean()
            found[f"{objective}.loss"] = loss.reshape(1)
            for key, gradient in zip(weights, torch.autograd.grad(loss, list(weights.values())) if weights else []):
                isTurned = key.endswith(".R") and hasattr(edits[0], "rotate_layer")
                found[f"{objective}.{key}"] = gradient.T if isTurned else gradient
    found["logits"] = torch.cat([logits_of(whole, pair, "response", **where) for pair in PAIRS])
    save_file({key: value.detach().contiguous() for key, value in found.items()}, folder / "expected.safetensors")


def ours(name, model, **spec):
    folder = OUT / name
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(HERE / "architectures" / model, Path(scratch, model), ignore=shutil.ignore_patterns("*.gguf", "expected*", "*-v4*"))
        train = [dict(tokens=pair["tokens"], response=pair["response"]) for pair in PAIRS]
        file = Path(scratch, "spec.json")
        file.write_text(json.dumps(dict(method="reft", model=model, train=train, rank=3, steps=10, out=str(folder.resolve()), **spec)))
        subprocess.run(["node", HERE / "../../build/main.js", "run", file], check=True)
    base = whole = load(model)
    if "lora" in spec:
        whole = peft.PeftModel.from_pretrained(base, folder)
    if spec.get("intervention") == "noreft":
        # pyreft cannot load its own NoReFT either: it does not save add_bias.
        edit = pyreft.NoreftIntervention(embed_dim=16, low_rank_dimension=3, add_bias=False, dtype=torch.float32)
        whole = pyreft.get_reft_model(base, pyreft.ReftConfig(representations=dict(layer=0, intervention=edit)))
        edit.load_state_dict(torch.load(next(folder.glob("intkey_*"))))
    elif spec.get("intervention") != "none":
        # PEFT has put its layers into the model itself.
        whole = pyreft.ReftModel.load(str(folder), base)
        whole.interventions.float()
    logits = [logits_of(whole, pair, "response", spec.get("positions", "l1"), tied=False) for pair in PAIRS]
    save_file({"logits": torch.cat(logits).detach()}, folder / "expected.safetensors")


torch.manual_seed(0)
shutil.rmtree(OUT, ignore_errors=True)
for name, case in THEIRS.items():
    theirs(name, **case)
for name, case in OURS.items():
    ours(name, **case)
cases = {name: {key: case[key] for key in ("model", "positions", "activation") if key in case} for name, case in THEIRS.items()}
places = {text: [locations(length, text, 1, True)[0] for length in range(2, 9)] for text in ("l1", "f3", "l2", "f1+l1", "f3+l2")}
index = dict(pairs=PAIRS, beta=BETA, theirs=cases, ours={name: case["model"] for name, case in OURS.items()}, positions=places)
index["files"] = {name: sorted(path.name for path in (OUT / name).glob("[!e]*")) for name in THEIRS | OURS}
(OUT / "cases.json").write_text(json.dumps(index))
