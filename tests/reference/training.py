"""Writes training.json: each architecture's loss and gradients on one batch, by the library that has it, in float64.

Needs sae-lens and eai-sparsify, and overcomplete, llamascopium and dictionary-learning (installed with --no-deps).
Weights are in Loupe's shapes. The decoder's gradient is taken along its unit rows' surface, as the trainer takes it.
"""

import json
from pathlib import Path

import sae_lens
import torch
import transformers
from dictionaries import import_llamascopium, skip_init
from sae_lens.saes.sae import TrainStepInput
from sae_lens.training.optim import get_lr_scheduler
from sparsify import SparseCoder, SparseCoderConfig

HERE = Path(__file__).parent
D, F, BATCH, K = 6, 12, 10, 3
SPARSITY, BANDWIDTH, DEAD = 0.3, 0.25, [1, 4, 5, 8, 11]

torch.manual_seed(0)
torch.set_default_dtype(torch.float64)


def drawn(*shape, size=1.0):
    return (torch.randn(shape) * size).float().double()


x = drawn(BATCH, D, size=D**-0.5)
WEIGHTS = {
    "W_enc": drawn(F, D, size=0.6),
    "b_enc": drawn(F, size=0.1),
    "W_dec": torch.nn.functional.normalize(drawn(F, D)),
    "b_dec": drawn(D, size=0.1),
    "threshold": (0.3 + 0.2 * torch.rand(F)).float().double(),
    "r_mag": drawn(F, size=0.3),
    "b_mag": drawn(F, size=0.2),
    "W_glu": drawn(F, D),
    "b_glu": drawn(F),
}
cases = {}


def rounded(tensor):
    return [float(f"{value:.8g}") for value in tensor.flatten().tolist()]


def fill(**views):
    """`views`: by Loupe's name, a library's parameter, and whether it is stored turned over."""
    for name, (parameter, turned) in views.items():
        parameter.data = (WEIGHTS[name].T if turned else WEIGHTS[name]).clone().contiguous()
    return views


def note(name, by, loss, views, recipe, **knobs):
    loss.backward()
    gradients = {key: parameter.grad.T if turned else parameter.grad for key, (parameter, turned) in views.items()}
    along = (gradients["W_dec"] * WEIGHTS["W_dec"]).sum(1, keepdim=True)
    gradients["W_dec"] = gradients["W_dec"] - along * WEIGHTS["W_dec"]
    assert all(gradient.abs().max() > 1e-3 for gradient in gradients.values()), name
    gradients = {key: rounded(gradient) for key, gradient in gradients.items()}
    cases[name] = {"by": by, "recipe": recipe, "knobs": knobs, "loss": loss.item(), "gradients": gradients}


def of_sae_lens(name, kind, recipe, dead=(), **config):
    config = getattr(sae_lens, f"{kind}TrainingSAEConfig")(d_in=D, d_sae=F, dtype="float64", **config)
    sae = getattr(sae_lens, f"{kind}TrainingSAE")(config)
    names = {"b_gate": "b_enc"}
    views = fill(**{names.get(key, key): (each, key == "W_enc") for key, each in sae.named_parameters()})
    mask = torch.isin(torch.arange(F), torch.tensor(dead, dtype=torch.long))
    step = TrainStepInput(x, {"l1": SPARSITY, "l0": SPARSITY}, mask, n_training_steps=0, is_logging_step=False)
    note(name, "sae_lens", sae.training_forward_pass(step).loss, views, recipe, dead=list(dead))


def sae_lens_cases():
    top = {"k": K, "rescale_acts_by_decoder_norm": False, "aux_loss_coefficient": 0.5}
    of_sae_lens("standard", "Standard", {"architecture": "standard"})
    of_sae_lens("gated", "Gated", {"architecture": "gated"})
    of_sae_lens("TopK", "TopK", {"architecture": "topk"}, **top)
    for dead in (DEAD, DEAD[:2]):
        of_sae_lens(f"TopK with {len(dead)} dead", "TopK", {"architecture": "topk", "auxiliary": 0.5}, dead, **top)
    of_sae_lens("BatchTopK", "BatchTopK", {"architecture": "batchtopk", "auxiliary": 0.5}, DEAD, **top)
    recipe = {"architecture": "matryoshka", "prefixes": [2, 7], "auxiliary": 0.5}
    of_sae_lens("Matryoshka", "MatryoshkaBatchTopK", recipe, DEAD, matryoshka_widths=[2, 7, F], **top)
    for penalty, mode in {"l0": "step", "tanh": "tanh"}.items():
        recipe = {"architecture": "jumprelu", "penalty": penalty, "bandwidth": BANDWIDTH}
        config = {"jumprelu_sparsity_loss_mode": mode, "jumprelu_bandwidth": BANDWIDTH, "jumprelu_ste_to_input": True}
        of_sae_lens(f"JumpReLU with the {penalty} penalty", "JumpReLU", recipe, **config)


def error(y):
    return (y - x).square().sum(1).mean()


def groupmax():
    sae = SparseCoder(D, SparseCoderConfig(activation="groupmax", num_latents=F, k=K), dtype=torch.float64)
    own = {"W_enc": sae.encoder.weight, "b_enc": sae.encoder.bias, "W_dec": sae.W_dec, "b_dec": sae.b_dec}
    views = fill(**{name: (each, False) for name, each in own.items()})
    note("groupmax", "sparsify", error(sae(x).sae_out), views, {"architecture": "groupmax"})


def multi_topk():
    sae = SparseCoder(D, SparseCoderConfig(num_latents=F, k=2, multi_topk=True), dtype=torch.float64)
    own = {"W_enc": sae.encoder.weight, "b_enc": sae.encoder.bias, "W_dec": sae.W_dec, "b_dec": sae.b_dec}
    views = fill(**{name: (each, False) for name, each in own.items()})
    # Its fused encoder passes no gradient through the pre-activations that the wider code is picked from.
    pre = sae.encoder(x - sae.b_dec).relu()
    narrow, wide = (sae.decode(*pre.topk(k)) for k in (2, 8))
    loss, found = error(narrow) + error(wide) / 8, sae(x)
    assert torch.isclose((found.fvu + found.multi_topk_fvu / 8) * x.var(0, correction=0).sum(), loss)
    note("Multi-TopK", "sparsify", loss, views, {"architecture": "topk", "multiTopK": True}, k=2)


def rates():
    """SAELens's, at each of 20 steps."""
    found = []
    for warm, decay, cycles in [(0, 0, 1), (3, 4, 1), (2, 0, 4), (2, 5, 2)]:
        optimiser = torch.optim.SGD([torch.zeros(1, requires_grad=True)], lr=0.5)
        name = "cosineannealing" + "warmrestarts" * (cycles > 1)
        scheduler = get_lr_scheduler(name, optimiser, 20, 0.5, warm, decay, 0.1, cycles)
        each = []
        for _ in range(20):
            each.append(optimiser.param_groups[0]["lr"])
            optimiser.step()
            scheduler.step()
        found.append({"warmupSteps": warm, "decaySteps": decay, "cycles": cycles, "rates": rounded(torch.tensor(each))})
    return found


def glu():
    SAEConfig, SparseAutoEncoder = import_llamascopium()
    fields = {"act_fn": "topk", "top_k": K, "use_glu_encoder": True, "sparsity_include_decoder_norm": False}
    sae = SparseAutoEncoder(SAEConfig(d_model=D, expansion_factor=2, hook_point_in="a", hook_point_out="a", **fields))
    own = {"W_enc": sae.W_E, "b_enc": sae.b_E, "W_dec": sae.W_D, "b_dec": sae.b_D}
    own |= {"W_glu": sae.W_E_glu, "b_glu": sae.b_E_glu}
    views = fill(**{name: (each, name in ("W_enc", "W_glu")) for name, each in own.items()})
    # It does not take the decoder's bias off its input.
    note("GLU", "llamascopium", error(sae.decode(sae.encode(x - sae.b_D))), views, {"architecture": "topk", "glu": True})


def dictionary_learning():
    skip_init("dictionary_learning")
    skip_init("dictionary_learning.trainers")
    from dictionary_learning.trainers.p_anneal import PAnnealTrainer
    from dictionary_learning.trainers.trainer import ConstrainedAdam

    def start(**fields):
        fixed = {"steps": 100, "layer": 0, "lm_name": "", "device": "cpu", "warmup_steps": 0, "sparsity_warmup_steps": 0}
        trainer = PAnnealTrainer(activation_dim=D, dict_size=F, initial_sparsity_penalty=SPARSITY, anneal_start=50, **fixed, **fields)
        ae = trainer.ae
        own = {"W_enc": ae.encoder.weight, "b_enc": ae.encoder.bias, "W_dec": ae.decoder.weight, "b_dec": ae.bias}
        return trainer, fill(**{name: (each, name == "W_dec") for name, each in own.items()})

    trainer, views = start(sparsity_function="Lp^p", p_start=0.6)
    note("p-annealing", "dictionary_learning", trainer.loss(x, 1), views, {"architecture": "standard"}, p=0.6)

    # Ghost gradients: it has no such loss any more, so this is Jermyn and Templeton's formula.
    trainer, views = start(sparsity_function="Lp^p")
    ae = trainer.ae
    y, f = ae(x, output_features=True)
    ghost = (D**0.5 * ae.encoder((x - ae.bias).detach())).exp()[:, DEAD] @ ae.decoder.weight.T[DEAD]
    residual = (x - y).detach()
    ghost = ghost * (residual.norm(dim=1) / (2 * ghost.norm(dim=1))).detach()[:, None]
    miss = (ghost - residual).square().sum(1).mean()
    loss = error(y) + SPARSITY * f.sum(1).mean() + miss * (error(y) / miss).detach()
    note("ghost gradients", "PyTorch", loss, views, {"architecture": "standard", "revive": "ghost"}, dead=DEAD)

    # Nor has it the entropy penalty any more.
    trainer, views = start(sparsity_function="Lp^p")
    y, f = trainer.ae(x, output_features=True)
    entropy = sum(torch.special.entr(row[row > 0] / row.sum()).sum() for row in f) / BATCH
    note("entropy", "PyTorch", error(y) + SPARSITY * entropy, views, {"architecture": "standard", "entropy": True})

    trainer, views = start(sparsity_function="Lp^p")
    optimiser = ConstrainedAdam(trainer.ae.parameters(), trainer.ae.decoder.parameters(), lr=0.01)
    for step in range(4):
        optimiser.zero_grad()
        trainer.loss(x, step).backward()
        optimiser.step()
    return {name: rounded(each.T if turned else each) for name, (each, turned) in views.items()}


def jump_kernels():
    """overcomplete's, at a bandwidth of 1. Two of them do not integrate to 1, so each is divided by its integral."""
    skip_init("overcomplete")
    skip_init("overcomplete.sae")
    from overcomplete.sae import kernels

    at, fine = torch.tensor([-3, -0.9, -0.45, -0.2, 0, 0.1, 0.4, 0.6, 1.5]), torch.linspace(-400, 400, 4_000_001)
    found = {name[:-7]: kernel for name, kernel in vars(kernels).items() if name.endswith("_kernel")}
    integrals = {name: round(torch.trapezoid(kernel(fine, 1).double(), fine).item(), 2) for name, kernel in found.items()}
    assert {name: each for name, each in integrals.items() if each != 1} == {"gaussian": 0.5, "silverman": 2}
    return {"at": at.tolist(), "densities": {name: rounded(kernel(at, 1) / integrals[name]) for name, kernel in found.items()}}


def end_to_end(name, prompts):
    """The loss and its gradient for what enters block 0, with 0.9 of that in its place after BOS."""
    folder = HERE / "architectures" / name
    model = transformers.AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float64, attn_implementation="eager")
    first = next(each for each in model.modules() if isinstance(each, torch.nn.ModuleList))[0]
    found = {}
    for loss_name in ("ce", "kl"):
        losses, spliced = [], []

        def splice(_, args):
            spliced.append((0.9 * args[0][:, 1:]).detach().requires_grad_())
            return (torch.cat([args[0][:, :1], spliced[-1]], 1), *args[1:])

        for prompt in prompts:
            tokens = torch.tensor([prompt])
            clean = model(tokens).logits[0, 1:-1].log_softmax(1).detach()
            with first.register_forward_pre_hook(splice):
                changed = model(tokens).logits[0, 1:-1].log_softmax(1)
            kl = (clean.exp() * (clean - changed)).sum(1)
            losses.append(kl if loss_name == "kl" else -changed.gather(1, tokens[0, 2:, None])[:, 0])
        loss = torch.cat(losses).mean()
        loss.backward()
        found[loss_name] = {"loss": loss.item(), "gradient": rounded(torch.cat([each.grad[0] for each in spliced]))}
    return found


sae_lens_cases()
groupmax()
multi_topk()
glu()
prompts = [[2, 17, 30, 9, 23, 5], [2, 28, 11]]
fixture = {
    **{"dIn": D, "width": F, "k": K, "sparsity": SPARSITY, "x": rounded(x), "afterFourSteps": dictionary_learning()},
    **{"weights": {name: rounded(each) for name, each in WEIGHTS.items()}, "cases": cases, "kernels": jump_kernels()},
    "rates": rates(),
    **{"prompts": prompts, "endToEnd": {name: end_to_end(name, prompts) for name in ("gemma2", "gemma3", "neox")}},
}
(HERE / "training.json").write_text(json.dumps(fixture, separators=(",", ":")) + "\n")
