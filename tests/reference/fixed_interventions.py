"""Writes fixed-interventions/: pyvene's saved constant interventions on the tiny Qwen 2, and what it writes with them."""

import json
import shutil
from pathlib import Path

import pyvene as pv
import torch
import transformers as hf

HERE = Path(__file__).parent
OUT = HERE / "fixed-interventions"
TOKENS = [2, 17, 30, 9, 17]
torch.set_grad_enabled(False)
torch.manual_seed(0)
# Run it beside transformers 4.
folder = HERE / "architectures" / "qwen2"
config = hf.Qwen2Config.from_json_file(folder / "config-v4.json")
model = hf.AutoModelForCausalLM.from_pretrained(folder, config=config, attn_implementation="eager").float()
# pyvene asks for it.
model.config.head_dim = model.model.layers[0].self_attn.head_dim
width, heads = model.config.hidden_size, model.model.layers[0].self_attn.o_proj.in_features


def one_head():
    """As in ITI: a direction for one head, and zeros for the others."""
    vector = torch.zeros(heads)
    size = heads // model.config.num_attention_heads
    vector[size : 2 * size] = 4 * torch.randn(size)
    return vector


CASES = {
    "iti": [
        {"component": f"model.layers[{layer}].self_attn.o_proj.input", "intervention": pv.AdditionIntervention(source_representation=one_head())}
        for layer in (0, 1)
    ],
    "mixed": [
        {"layer": 0, "component": "attention_output", "intervention_type": pv.ZeroIntervention},
        {"layer": 0, "component": "block_output", "intervention_type": pv.SubtractionIntervention, "source_representation": torch.randn(width)},
        {"layer": 1, "component": "mlp_output", "intervention_type": pv.VanillaIntervention, "source_representation": torch.randn(width).half().float()},
    ],
}

shutil.rmtree(OUT, ignore_errors=True)
expected = {"tokens": TOKENS}
for name, representations in CASES.items():
    pv.IntervenableModel(representations, model=model).save(str(OUT / name))
    loaded = pv.IntervenableModel.load(str(OUT / name), model)
    prompt = {"input_ids": torch.tensor([TOKENS])}
    options = dict(max_new_tokens=8, do_sample=False, eos_token_id=None)
    everywhere = {"base": list(range(len(TOKENS)))}
    expected[name] = {
        "generation": loaded.generate(prompt, **options)[1][0, len(TOKENS) :].tolist(),
        "prompt": loaded.generate(prompt, unit_locations=everywhere, intervene_on_prompt=True, **options)[1][0, len(TOKENS) :].tolist(),
        "probabilities": loaded(prompt, unit_locations=everywhere)[1].logits[0, -1].softmax(-1).tolist(),
    }
pv.IntervenableModel(
    {"layer": 0, "component": "head_attention_value_output", "unit": "h.pos", "intervention_type": pv.ZeroIntervention}, model=model
).save(str(OUT / "heads"))
(OUT / "expected.json").write_text(json.dumps(expected) + "\n")
