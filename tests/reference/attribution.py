"""Writes attribution/: what PyTorch, Captum and SAELens give on the models of architectures/, and an ONNX classifier.

Run attribution_interpreto.py after it. Gradients are taken at the embeddings, and BOS keeps its own throughout.
Given names of architectures, it only adds those to what it wrote before.
"""

import json
import sys
from pathlib import Path

import numpy as np
import torch
import transformers as hf
from captum.attr import FeatureAblation, GradientShap, InputXGradient, IntegratedGradients, NoiseTunnel, Occlusion, Saliency
from sae_lens import StandardSAE, StandardSAEConfig
from sae_lens.saes.sae import SAEMetadata
from sae_lens.saes.transcoder import SkipTranscoder, SkipTranscoderConfig
from safetensors.torch import save_file
from tokenizers import Tokenizer, decoders, models, normalizers, pre_tokenizers, processors

HERE = Path(__file__).parent
OUT = HERE / "attribution"
TOKENS, TARGET, CONTINUATION = [2, 17, 30, 9, 23, 17, 5], 28, [28, 11, 4]
TEXT = "The cats sat in Paris. A dog ran."
WORDS = "[PAD] [UNK] [CLS] [SEP] [MASK] the cat ##s sat in paris . a dog ran".split()
SCORES = {"logit": lambda x: x, "log-probability": lambda x: x.log_softmax(-1), "probability": lambda x: x.softmax(-1)}


def load(name):
    folder = HERE / "architectures" / name
    return hf.AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32, attn_implementation="eager").requires_grad_(False)


def setting(model, tokens, score="logit"):
    """The embeddings, the baseline of mean embeddings, and the function from embeddings to the last position's scores."""
    embed = model.get_input_embeddings()
    x = embed(torch.tensor([tokens]))
    baseline = torch.cat([x[:, :1], embed(torch.arange(32)).mean(0).expand_as(x[:, 1:])], 1)
    return x.requires_grad_(), baseline, lambda e: SCORES[score](model(inputs_embeds=e).logits[:, -1])


def explained(model, tokens, target, score="logit"):
    x, baseline, f = setting(model, tokens, score)
    integrated, delta = IntegratedGradients(f).attribute(x, baseline, target, n_steps=12, return_convergence_delta=True)
    occluded = Occlusion(f).attribute(x, (1, x.shape[2]), baselines=baseline, target=target)
    return {
        "score": f(x)[0, target],
        "gradient": torch.autograd.grad(f(x)[0, target], x)[0][0],
        "saliency": Saliency(f).attribute(x, target).sum(-1)[0],
        "gradient-x-input": InputXGradient(f).attribute(x, target).sum(-1)[0],
        "integrated-gradients": integrated.sum(-1)[0],
        "delta": delta[0],
        "occlusion": occluded[0, :, 0],
    }


def sampled(model):
    """Means over so many draws that they stand for the expectations."""
    x, baseline, f = setting(model, TOKENS)
    bos, x, baseline = x[:, :1].detach(), x[:, 1:].detach(), baseline[:, 1:]
    after_bos = lambda e: f(torch.cat([bos.expand(len(e), -1, -1), e], 1))
    deviation, draws = 0.5 * x.square().mean().sqrt().item(), 20_000
    smooth = NoiseTunnel(Saliency(after_bos)).attribute(x, nt_samples=draws, stdevs=deviation, target=TARGET)
    baselines = baseline + deviation * torch.randn(draws, *x.shape[1:])
    shap = GradientShap(after_bos).attribute(x, baselines, n_samples=draws, target=TARGET)
    return {"smoothgrad": smooth.sum(-1)[0], "gradient-shap": shap.sum(-1)[0]}


def features(model, name, sae, reads, writes):
    """Puts decode(f) + error in place of a module's output, but for BOS, and differentiates with respect to f."""
    for weight in sae.requires_grad_(False).parameters():
        weight.normal_(0, 0.3)
    sae.save_model(OUT / name)
    ids, seen = torch.tensor([TOKENS + CONTINUATION[:-1]]), {}
    handles = [
        reads.register_forward_hook(lambda _, __, output: seen.update(x=output[0, 1:])),
        writes.register_forward_hook(lambda _, __, output: seen.update(y=output[0, 1:])),
    ]
    model(ids)
    for handle in handles:
        handle.remove()
    codes = sae.encode(seen["x"])

    def decoded(f):
        sae.encode(seen["x"])  # It leaves the norms that decode undoes.
        return sae.decode(f) + (seen["x"] @ sae.W_skip.T if hasattr(sae, "W_skip") else 0)

    error = seen["y"] - decoded(codes)

    def scores(f, e):
        handle = writes.register_forward_hook(lambda _, __, output: torch.cat([output[:, :1], (decoded(f) + e)[None]], 1))
        logits = model(ids).logits[0, -len(CONTINUATION) :]
        handle.remove()
        return logits.log_softmax(-1)[range(len(CONTINUATION)), CONTINUATION]

    of_codes, of_error = torch.autograd.functional.jacobian(scores, (codes, error))
    fall = lambda f, e: (scores(codes, error) - scores(f, e)).sum()
    return {
        "activations": codes.T,
        "gradients": of_codes.sum(0).T,
        "byTarget": (of_codes * codes).sum(1).T,
        "ablations": torch.stack([fall(codes * kept, error) for kept in 1 - torch.eye(codes.shape[1])]),
        "together": fall(0 * codes, error),
        "error": (of_error.sum(0) * error).sum(),
        "errorAblation": fall(codes, 0 * error),
        "bias": (of_error.sum(0) * decoded(0 * codes)).sum(),
    }


class Logits(torch.nn.Module):
    def __init__(self, model):
        super().__init__()
        self.model = model

    def forward(self, input_ids):
        return self.model(input_ids=input_ids).logits


def classifier():
    tokenizer = Tokenizer(models.WordPiece({word: i for i, word in enumerate(WORDS)}, unk_token="[UNK]"))
    tokenizer.add_special_tokens(WORDS[:5])
    tokenizer.normalizer = normalizers.BertNormalizer()
    tokenizer.pre_tokenizer = pre_tokenizers.BertPreTokenizer()
    tokenizer.post_processor = processors.TemplateProcessing("[CLS] $A [SEP]", None, [("[CLS]", 2), ("[SEP]", 3)])
    tokenizer.decoder = decoders.WordPiece()
    sizes = dict(hidden_size=8, num_hidden_layers=1, num_attention_heads=2, intermediate_size=8, max_position_embeddings=16)
    config = hf.BertConfig(**sizes, vocab_size=len(WORDS), id2label=dict(enumerate(["bad", "fair", "good"])), attn_implementation="eager")
    model = Logits(hf.BertForSequenceClassification(config)).eval().requires_grad_(False)
    for key, weight in model.named_parameters():
        weight.normal_(float("LayerNorm.weight" in key), 0.05 if key.endswith("bias") else 0.5)
    encoding, folder = tokenizer.encode(TEXT), OUT / "classifier"
    ids = torch.tensor([encoding.ids])
    config.save_pretrained(folder)
    tokenizer.save(str(folder / "tokenizer.json"), pretty=False)
    names = dict(input_names=["input_ids"], output_names=["logits"], dynamic_axes={"input_ids": {1: "tokens"}})
    torch.onnx.export(model, (ids[:, :3],), folder / "model.onnx", **names, dynamo=False)
    save_file(model.model.state_dict(), OUT / "classifier-weights.safetensors")

    def ablated(groups):
        mask = torch.tensor([[0] + [1 + group for group in groups] + [0]])
        scores = FeatureAblation(model).attribute(ids, WORDS.index("[MASK]"), 2, feature_mask=mask)[0, 1:-1]
        return scores[[groups.index(group) for group in sorted(set(groups))]]

    return {"logits": model(ids)[0], "token": ablated(list(range(11))), "word": ablated(encoding.word_ids[1:-1]), "sentence": ablated([0] * 7 + [1] * 4)}


def plain(value):
    if isinstance(value, (dict, list)):
        return {key: plain(each) for key, each in value.items()} if isinstance(value, dict) else [plain(each) for each in value]
    return plain(value.tolist()) if torch.is_tensor(value) else float(f"{value:.7g}")


def main():
    if sys.argv[1:]:
        expected = json.loads((OUT / "captum.json").read_text())
        expected["models"] |= {name: plain(explained(load(name), TOKENS, TARGET)) for name in sys.argv[1:]}
        (OUT / "captum.json").write_text(json.dumps(expected, separators=(",", ":")))
        return
    torch.manual_seed(0)
    np.random.seed(0)
    OUT.mkdir(exist_ok=True)
    expected = {"models": {path.name: explained(load(path.name), TOKENS, TARGET) for path in sorted((HERE / "architectures").iterdir())}}
    capped, llama = load("gemma2"), load("llama")
    expected["continuation"] = {
        score: [explained(capped, TOKENS + CONTINUATION[:i], target, score) for i, target in enumerate(CONTINUATION)] for score in SCORES
    }
    for each in sum(expected["continuation"].values(), []):
        del each["gradient"]
    # Each on a model where few draws tell it from its noiseless twin.
    expected["sampled"] = {"smoothgrad": sampled(llama)["smoothgrad"], "gradient-shap": sampled(load("gpt2"))["gradient-shap"]}
    block = llama.model.layers[0]
    at = lambda **hooks: SAEMetadata(model_name="llama", **hooks)
    sae = StandardSAE(StandardSAEConfig(16, 10, normalize_activations="constant_norm_rescale", metadata=at(hook_name="blocks.0.hook_resid_post")))
    hooks = at(hook_name="blocks.0.mlp.hook_in", hook_name_out="blocks.0.hook_mlp_out")
    transcoder = SkipTranscoder(SkipTranscoderConfig(d_in=16, d_sae=10, d_out=16, apply_b_dec_to_input=False, metadata=hooks))
    expected["features"] = {
        "sae": features(llama, "sae", sae, block, block),
        "transcoder": features(llama, "transcoder", transcoder, block.post_attention_layernorm, block.mlp),
    }
    expected["classifier"] = classifier()
    (OUT / "captum.json").write_text(json.dumps(plain(expected), separators=(",", ":")))


if __name__ == "__main__":
    main()
