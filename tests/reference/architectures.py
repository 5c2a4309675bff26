"""Writes architectures/: tiny random models as Hugging Face folders and GGUF files, and what the peers compute.

A hook's expected value is the last token's, in the last block. Given names, it writes only those models.
"""

import json
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path

import gguf
import torch
import transformers as hf
from safetensors.torch import save_file
from tokenizers import Tokenizer, models
from transformer_lens.model_bridge import TransformerBridge

OUT = Path(__file__).parent / "architectures"
TOKENS = [2, 17, 30, 9, 23, 17, 5, 28, 11]
COMMON = dict(vocab_size=32, bos_token_id=2, eos_token_id=None, pad_token_id=None)
PLAIN = COMMON | dict(hidden_size=16, intermediate_size=24, num_hidden_layers=2, num_attention_heads=2, max_position_embeddings=64)
GROUPED = PLAIN | dict(num_attention_heads=4, num_key_value_heads=2)
GEMMA = GROUPED | dict(head_dim=8, query_pre_attn_scalar=8, sliding_window=3)
rope = lambda theta, kind="default", **more: dict(rope_theta=theta, rope_type=kind, **more)
GEMMA3_ROPE = dict(full_attention=rope(500.0, "linear", factor=8.0), sliding_attention=rope(1e4))
LLAMA3_ROPE = rope(100.0, "llama3", factor=8.0, low_freq_factor=1.0, high_freq_factor=4.0, original_max_position_embeddings=32)
VISION = dict(hidden_size=4, intermediate_size=4, num_hidden_layers=1, num_attention_heads=1, image_size=4, patch_size=2)

# Each with its name in GGUF, where a header can express it. The hooks of those in HOOKED are recorded.
CASES = {
    "gemma2": (hf.Gemma2Config(**GEMMA, attn_logit_softcapping=2.0, final_logit_softcapping=3.0), "gemma2"),
    "gemma3": (hf.Gemma3TextConfig(**GEMMA | dict(num_hidden_layers=6), rope_parameters=GEMMA3_ROPE), "gemma3"),
    "llama": (hf.LlamaConfig(**GROUPED, head_dim=8, rope_parameters=LLAMA3_ROPE, tie_word_embeddings=False), "llama"),
    "qwen2": (hf.Qwen2Config(**GROUPED, rope_parameters=rope(50.0), tie_word_embeddings=True), "qwen2"),
    "qwen3": (hf.Qwen3Config(**GROUPED, head_dim=6, rope_parameters=rope(50.0)), "qwen3"),
    "gpt2": (hf.GPT2Config(**COMMON, n_embd=16, n_layer=2, n_head=2, n_positions=64), "gpt2"),
    "neox": (hf.GPTNeoXConfig(**PLAIN, rope_parameters=rope(50.0, partial_rotary_factor=0.5)), "gptneox"),
    "neo": (
        hf.GPTNeoConfig(**COMMON, hidden_size=16, num_layers=2, num_heads=2, max_position_embeddings=64, attention_types=[[["global", "local"], 1]], window_size=3),
        None,
    ),
    "mistral": (hf.MistralConfig(**GROUPED, head_dim=6, sliding_window=3, rope_parameters=rope(50.0)), None),
    "opt": (hf.OPTConfig(**COMMON, hidden_size=16, ffn_dim=24, num_hidden_layers=2, num_attention_heads=2, max_position_embeddings=64), None),
    "gptj": (hf.GPTJConfig(**COMMON, n_embd=16, n_inner=24, n_layer=2, n_head=2, n_positions=64, rotary_dim=6), None),
    "phi": (hf.PhiConfig(**PLAIN, num_key_value_heads=1, rope_parameters=rope(50.0, partial_rotary_factor=0.75)), "phi2"),
    "phi3": (hf.Phi3Config(**PLAIN, num_key_value_heads=1, sliding_window=4, rope_parameters=rope(50.0, partial_rotary_factor=0.5)), "phi3"),
    "neox-serial": (hf.GPTNeoXConfig(**PLAIN, use_parallel_residual=False), "gptneox"),
    "llama-biases": (
        hf.LlamaConfig(**GROUPED, attention_bias=True, mlp_bias=True, tie_word_embeddings=True, rope_parameters=rope(50.0, "linear", factor=2.0)),
        "llama",
    ),
    "qwen2-window": (hf.Qwen2Config(**GROUPED, use_sliding_window=True, sliding_window=3, max_window_layers=1), None),
    "gemma3-multimodal": (
        hf.Gemma3Config(
            text_config=GEMMA | dict(query_pre_attn_scalar=5, layer_types=["sliding_attention", "full_attention"]),
            vision_config=VISION,
            mm_tokens_per_image=1,
        ),
        None,
    ),
}
HOOKED = ["gemma2", "gemma3", "llama", "qwen2", "qwen3", "gpt2", "neox", "neo", "opt", "gptj", "phi", "phi3"]


def load(folder):
    return hf.AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32, attn_implementation="eager").requires_grad_(False)


def save_random(name, config, folder):
    torch.manual_seed(0)
    model = hf.AutoModelForCausalLM.from_config(config).requires_grad_(False)
    for key, weight in model.named_parameters():
        is_gain = weight.ndim == 1 and key.endswith("weight") and "gemma" not in name
        weight.normal_(1.0 if is_gain else 0.0, 0.1 if re.search("embed_tokens|wte", key) else 0.3)
    model.to(torch.bfloat16).save_pretrained(folder, max_shard_size="5KB" if name == "llama" else "1GB")
    (folder / "generation_config.json").unlink()


def save_v4_config(folder, logits):
    """The config with the fields of transformers 4, checked by loading it."""
    config = json.loads((folder / "config.json").read_text())
    parameters = config.pop("rope_parameters", None)
    if not parameters:
        return
    config.pop("layer_types", None)
    if "full_attention" in parameters:
        config["rope_local_base_freq"] = parameters["sliding_attention"]["rope_theta"]
        parameters = parameters["full_attention"]
    if config["model_type"] == "gpt_neox":
        config |= dict(rotary_emb_base=parameters["rope_theta"], rotary_pct=parameters["partial_rotary_factor"])
    else:
        config["rope_theta"] = parameters.pop("rope_theta")
        if "partial_rotary_factor" in parameters:
            config["partial_rotary_factor"] = parameters.pop("partial_rotary_factor")
        config["rope_scaling"] = None if parameters["rope_type"] == "default" else parameters
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(folder, copy, dirs_exist_ok=True)
        Path(copy, "config.json").write_text(json.dumps(config))
        torch.testing.assert_close(load(copy)(torch.tensor([TOKENS])).logits[0], logits)
    (folder / "config-v4.json").write_text(json.dumps(config))


def save_gguf(model, arch, path):
    """With the changes of layout that llama.cpp's converter makes."""
    config, writer = model.config, gguf.GGUFWriter(path, arch)
    heads = config.num_attention_heads
    d_head = getattr(config, "head_dim", config.hidden_size // heads)
    writer.add_block_count(config.num_hidden_layers)
    writer.add_context_length(config.max_position_embeddings)
    writer.add_embedding_length(config.hidden_size)
    writer.add_feed_forward_length(getattr(config, "intermediate_size", 4 * config.hidden_size))
    writer.add_head_count(heads)
    parameters = getattr(config, "rope_parameters", None) or {}
    parameters = parameters.get("full_attention", parameters)
    if parameters and arch != "gemma2":
        writer.add_rope_freq_base(parameters["rope_theta"])
    if parameters.get("rope_type") == "linear":
        writer.add_rope_scaling_type(gguf.RopeScalingType.LINEAR)
        writer.add_rope_scaling_factor(parameters["factor"])
    if parameters.get("rope_type") == "llama3":
        plain = parameters["rope_theta"] ** (-torch.arange(0, d_head, 2) / d_head)
        writer.add_tensor("rope_freqs.weight", (plain / model.model.rotary_emb.inv_freq).numpy())
    if arch in ("gpt2", "gptneox"):
        writer.add_layer_norm_eps(1e-5)
    elif arch == "phi2":
        writer.add_head_count_kv(config.num_key_value_heads)
        writer.add_layer_norm_eps(config.layer_norm_eps)
    else:
        writer.add_head_count_kv(config.num_key_value_heads)
        writer.add_layer_norm_rms_eps(config.rms_norm_eps)
    if hasattr(config, "head_dim"):
        writer.add_key_length(d_head)
    if arch in ("gptneox", "phi2", "phi3"):
        writer.add_rope_dimension_count(math.floor(d_head * parameters["partial_rotary_factor"]))
    if arch == "gptneox":
        writer.add_parallel_residual(config.use_parallel_residual)
    if "gemma" in arch or arch == "phi3":
        writer.add_sliding_window(config.sliding_window)
    if arch == "gemma2":
        writer.add_attn_logit_softcapping(config.attn_logit_softcapping)
        writer.add_final_logit_softcapping(config.final_logit_softcapping)

    code = next(code for code, name in gguf.MODEL_ARCH_NAMES.items() if name == arch)
    names = gguf.get_tensor_name_map(code, config.num_hidden_layers)
    for key, weight in model.named_parameters():
        if "gemma" in arch and key.endswith("norm.weight"):
            weight = weight + 1
        if arch == "gpt2" and re.search(r"\.c_\w+\.weight", key):
            weight = weight.T
        if arch == "llama" and re.search("[qk]_proj", key):
            weight = weight.unflatten(0, (-1, 2, d_head // 2)).transpose(1, 2).reshape(weight.shape)
        if "query_key_value" in key:
            weight = weight.unflatten(0, (heads, 3, d_head)).transpose(0, 1).reshape(weight.shape)
        name, weight = names.get_name(key, try_suffixes=[".weight", ".bias"]), weight.contiguous()
        if weight.ndim == 1:
            writer.add_tensor(name, weight.numpy())
        else:
            writer.add_tensor(name, weight.bfloat16().view(torch.uint8).numpy(), raw_dtype=gguf.GGMLQuantizationType.BF16)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()


def is_recorded(name, config):
    block = re.search(r"\.(\d+)(\.|$)", name)
    return not block or int(block[1]) == config.num_hidden_layers - 1


def module_hooks(model):
    found, handles = {}, []
    for name, module in model.named_modules():

        def record(_, args, kwargs, output, name=name):
            sides = {"input": args[0] if args else kwargs.get("hidden_states"), "output": output[0] if isinstance(output, tuple) else output}
            for side, value in sides.items():
                if torch.is_tensor(value) and value.is_floating_point():
                    value = value[None] if value.ndim == 2 else value  # OPT's MLP has no batch dimension.
                    found[f"{name}.{side}"] = (value[0, :, -1] if re.search("[qk]_norm", name) and value.shape[2] == len(TOKENS) else value[0, -1]).clone()

        if is_recorded(name, model.config) and not re.search("rotary|drop", name):
            handles.append(module.register_forward_hook(record, with_kwargs=True))
    model(torch.tensor([TOKENS]))
    for handle in handles:
        handle.remove()
    return found


def lens_hooks(model):
    vocabulary = Tokenizer(models.WordLevel({f"t{i}": i for i in range(32)}, unk_token="t3"))
    with tempfile.TemporaryDirectory() as folder:
        model.save_pretrained(folder)
        hf.PreTrainedTokenizerFast(tokenizer_object=vocabulary, pad_token="t0", eos_token="t1", bos_token="t2").save_pretrained(folder)
        bridge = TransformerBridge.boot_transformers(folder, device="cpu", dtype=torch.float32)
    if model.config.model_type not in ("gptj", "phi"):  # It has no such hook where the MLP has no norm of its own.
        bridge.set_use_hook_mlp_in(True)
    _, cache = bridge.run_with_cache(torch.tensor([TOKENS]))
    cache = {name: value[None] if value.ndim == 2 and len(value) == len(TOKENS) else value for name, value in cache.items()}
    return {
        name: value[0, -1] if value.shape[1] == len(TOKENS) else value[0, :, -1]
        for name, value in cache.items()
        if is_recorded(name, model.config) and value.is_floating_point() and value.ndim >= 3 and "rotary_emb" not in name
    }


def main():
    for name, (config, arch) in CASES.items():
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        folder = OUT / name
        shutil.rmtree(folder, ignore_errors=True)
        save_random(name, config, folder)
        model, tokens = load(folder), list(TOKENS)
        for _ in range(8):
            tokens.append(model(torch.tensor([tokens])).logits[0, -1].argmax().item())
        logits = model(torch.tensor([TOKENS])).logits[0]
        expected = {"tokens": torch.tensor(TOKENS), "greedy": torch.tensor(tokens[len(TOKENS) :]), "logits": logits}
        save_v4_config(folder, logits)
        if arch:
            save_gguf(model, arch, folder / "model.gguf")
        if name in HOOKED:
            expected |= module_hooks(model) | lens_hooks(model)
        if name == "phi3":
            # Masked as in Loupe.
            expected["blocks.1.attn.hook_attn_scores"] = expected["blocks.1.attn.hook_attn_scores"].clamp(min=-1e30)
        if name in ("neo", "opt", "gptj"):
            # TransformerLens 4.5 gives their pattern at this hook, and not their scores.
            assert torch.equal(expected.pop("blocks.1.attn.hook_attn_scores"), expected["blocks.1.attn.hook_pattern"])
        save_file({key: value.detach().float().contiguous().clone() for key, value in expected.items()}, folder / "expected.safetensors")
        print(name, tokens[len(TOKENS) :])


if __name__ == "__main__":
    main()
