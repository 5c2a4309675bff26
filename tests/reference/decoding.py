"""Writes decoding.json: TransformerLens's frequency penalty and end tokens, and transformers' forced first token."""

import json
from unittest.mock import patch

import torch
from attention import HERE, TOKENS, boot

bridge = boot("qwen2")
prompt = torch.tensor([TOKENS])


def written(**options):
    return bridge.generate(prompt, max_new_tokens=10, verbose=False, return_type="tokens", **options)[0, len(TOKENS) :].tolist()


with patch.object(torch.distributions.Categorical, "sample", autospec=True, side_effect=lambda d: d.probs.argmax(-1)) as drawn:
    penalized = written(temperature=0.5, freq_penalty=1.5, stop_at_eos=False)
    probabilities = drawn.call_args_list[0].args[0].probs[0].tolist()
plain = written(do_sample=False, stop_at_eos=False)
end = next(token for token in plain if token != plain[0])
choices = [token for token in [5, 11, 20, 26] if token != plain[0]]
forced = bridge.original_model.generate(
    prompt,
    attention_mask=torch.ones_like(prompt),
    do_sample=False,
    max_new_tokens=4,
    eos_token_id=None,
    prefix_allowed_tokens_fn=lambda _, ids: choices if len(ids) == len(TOKENS) else list(range(32)),
)
logits = bridge(prompt)[0, -1]
expected = {
    "tokens": TOKENS,
    "logits": logits.tolist(),
    "plain": plain,
    "penalized": {"tokens": penalized, "probabilities": probabilities},
    "ended": {"at": end, "tokens": written(do_sample=False, eos_token_id=end)},
    "forced": {"choices": choices, "tokens": forced[0, len(TOKENS) :].tolist(), "probabilities": logits.softmax(-1)[choices].tolist()},
}
(HERE / "decoding.json").write_text(json.dumps(expected) + "\n")
