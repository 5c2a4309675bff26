"""Writes encoders/: tiny random classifiers with the older tokenizer files, and what transformers and Captum give."""

import json
import shutil
from pathlib import Path

import torch
import transformers as hf
from captum.attr import InputXGradient, IntegratedGradients, Occlusion, Saliency
from safetensors.torch import save_file
from tokenizers import ByteLevelBPETokenizer

OUT = Path(__file__).parent / "encoders"
TEXT = "The cats sat in Paris. A dog ran."
AWKWARD = "Thé  cat's\tdog猫 {mask} ran!\n"
WORDS = "[PAD] [UNK] [CLS] [SEP] [MASK] the cat ##s sat in paris . a dog ran A The ' s 猫".split()
SIZES = dict(hidden_size=8, num_hidden_layers=2, num_attention_heads=2, intermediate_size=12)
TARGET = 1

# Each with its tokenizer's config.
CASES = {
    "bert": (hf.BertConfig(**SIZES, max_position_embeddings=32, layer_norm_eps=1e-3, id2label=dict(enumerate(["bad", "fair", "good"]))), {}),
    "distilbert": (
        hf.DistilBertConfig(dim=8, n_layers=2, n_heads=2, hidden_dim=12, max_position_embeddings=32, problem_type="multi_label_classification"),
        dict(do_lower_case=False),
    ),
    "roberta": (hf.RobertaConfig(**SIZES, max_position_embeddings=302, type_vocab_size=1, hidden_act="relu"), {}),
}


def save_vocabulary(name, folder):
    if name != "roberta":
        (folder / "vocab.txt").write_text("\n".join(WORDS) + "\n")
        return len(WORDS)
    tokenizer = ByteLevelBPETokenizer()
    tokenizer.train_from_iterator([TEXT], vocab_size=280, min_frequency=1, special_tokens=["<s>", "<pad>", "</s>", "<unk>", "<mask>"], show_progress=False)
    tokenizer.save_model(str(folder))
    return tokenizer.get_vocab_size()


def module_hooks(model, ids):
    """The first token's vectors, in the embeddings and the last block."""
    found, handles = {}, []
    for name, module in model.named_modules():

        def record(_, args, kwargs, output, name=name):
            sides = {"input": args[0] if args else kwargs.get("hidden_states"), "output": output[0] if isinstance(output, tuple) else output}
            found.update({f"{name}.{side}": x[0, 0].clone() for side, x in sides.items() if torch.is_tensor(x) and x.is_floating_point()})

        if ("layer.1" in name or "embeddings" in name) and "dropout" not in name:
            handles.append(module.register_forward_hook(record, with_kwargs=True))
    model(ids)
    for handle in handles:
        handle.remove()
    return found


def explained(model, ids, mask, score):
    """At the words' embeddings. The first and last tokens keep theirs."""
    embed = model.get_input_embeddings()
    f = lambda e: score(model(inputs_embeds=e).logits)
    x, baseline = embed(ids).requires_grad_(), embed(ids.index_fill(1, torch.arange(1, ids.shape[1] - 1), mask))
    return {
        "score": f(x)[0, TARGET : TARGET + 1],
        "saliency": Saliency(f).attribute(x, TARGET).sum(-1)[0],
        "gradient-x-input": InputXGradient(f).attribute(x, TARGET).sum(-1)[0],
        "integrated-gradients": IntegratedGradients(f).attribute(x, baseline, TARGET, n_steps=6).sum(-1)[0],
        "occlusion": Occlusion(f).attribute(x, (1, x.shape[2]), baselines=baseline, target=TARGET)[0, :, 0],
    }


def main():
    for name, (config, tokenizing) in CASES.items():
        torch.manual_seed(0)
        folder = OUT / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        config.vocab_size = save_vocabulary(name, folder)
        model = hf.AutoModelForSequenceClassification.from_config(config).requires_grad_(False)
        for key, weight in model.named_parameters():
            is_gain = weight.ndim == 1 and key.endswith("weight")
            weight.normal_(float(is_gain), 0.2 if weight.ndim == 1 else 0.5)
        model.to(torch.bfloat16).save_pretrained(folder)
        (folder / "tokenizer_config.json").write_text(json.dumps(tokenizing))

        model = type(model).from_pretrained(folder, dtype=torch.float32, attn_implementation="eager").requires_grad_(False)
        tokenizer = hf.AutoTokenizer.from_pretrained(folder)
        ids = torch.tensor([tokenizer(TEXT).input_ids])
        output = model(ids, output_hidden_states=True, output_attentions=True)
        expected = module_hooks(model, ids) | {
            "tokens": ids[0],
            "awkward": torch.tensor(tokenizer(AWKWARD.format(mask=tokenizer.mask_token)).input_ids),
            "last": output.hidden_states[-1][0],
            "patterns": torch.cat(output.attentions),
        }
        probability = torch.sigmoid if config.problem_type else lambda logits: logits.softmax(-1)
        for score, of in {"logit": lambda logits: logits, "probability": probability}.items():
            expected |= {f"{score} {key}": value for key, value in explained(model, ids, tokenizer.mask_token_id, of).items()}
        if name == "roberta":
            long = torch.tensor([[5 + i * i % 31 for i in range(300)]])
            expected["long"] = model(long, output_hidden_states=True).hidden_states[-1][0, 0]
        save_file({key: value.detach().float().contiguous().clone() for key, value in expected.items()}, folder / "expected.safetensors")


if __name__ == "__main__":
    main()
