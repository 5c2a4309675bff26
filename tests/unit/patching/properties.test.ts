/** What must hold of any intervention or sweep, and what is refused. */
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { UNWATCHED } from "../../../src/common/task.ts";
import { transformerOf } from "../../../src/experiments/inputs/transformer.ts";
import { alongBasis, hooksOf } from "../../../src/methods/patching/edit.ts";
import { agreementOf } from "../../../src/methods/patching/estimate.ts";
import { siteOf } from "../../../src/methods/patching/place.ts";
import { allHooks } from "../../../src/models/hooks/hooks.ts";
import { pack } from "../../../src/models/pass/batch.ts";
import { forward } from "../../../src/models/pass/forward.ts";
import { scale, total } from "../../../src/tensor/ops/index.ts";
import { Tape } from "../../../src/tensor/tape.ts";
import { Tensor } from "../../../src/tensor/tensor.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { fixture } from "../formats/support.ts";
import { largestError } from "../models/expected.ts";
import { tinyContext } from "./tiny.ts";

let live = 0;
async function countingBackend() {
  const inner = await createWasmBackend({ threads: 1, spawn: spawnNodeWorker });
  const counted = (name, step) => (argument) => {
    live += step;
    return inner[name](argument);
  };
  return Object.assign(Object.create(inner), { allocate: counted("allocate", 1), free: counted("free", -1) });
}
const { context, run } = tinyContext(countingBackend, fixture);
afterAll(() => context.runtime.dispose());

const [clean, corrupt] = [
  [2, 17, 30, 9, 23],
  [2, 17, 8, 9, 23],
];
const pair = { model: "gemma3", clean, corrupt, answer: 7, foil: 12 };
const hook = "blocks.1.hook_resid_post";
const intervened = (interventions, more) =>
  run({ method: "intervene", model: "gemma3", tokens: corrupt, top: 32, interventions, ...more });

test.each(["gemma3", "gpt2", "neox"])(
  "on %s, a sweep at any site equals one whole pass per cell",
  async (model) => {
    const transformer = await transformerOf(model, context);
    const sites = allHooks(transformer.model).flatMap((name) => /^blocks\.0\.(.+)/.exec(name)?.[1] ?? []);
    const cell = fc.tuple(fc.nat(transformer.config.layers.length - 1), fc.integer({ min: 1, max: 4 }));
    const cells = fc.sample(cell, { seed: 1, numRuns: sites.length });
    for (const [i, site] of sites.entries()) {
      const [layer, position] = cells[i];
      const { effects } = await run({
        ...pair,
        method: "patch",
        model,
        site,
        metric: "log-probability",
        compute: "exact",
      });
      const swap = { kind: "swap", hook: `blocks.${layer}.${site}`, source: clean, positions: [position] };
      const { next } = await intervened([swap], { model });
      expect(effects[layer][position], site).toBeCloseTo(Math.log(next.find(({ token }) => token === 7).after), 4);
    }
  },
  60_000,
);

test("a sweep of more tokens than a batch holds gives the clean run where it patches the only difference", async () => {
  const long = Array.from({ length: 40 }, (_, i) => 3 + ((i * 7) % 29));
  const result = await run({ ...pair, method: "patch", model: "gpt2", clean: long, corrupt: long.with(1, 0) });
  expect(result.effects[0][1]).toBeCloseTo(result.clean, 4);
  expect(result.effects[0][39]).toBeCloseTo(result.corrupt, 4);
  expect(result.effects[1][0]).toBe(result.corrupt);
});

test("noise has the deviation asked for, follows the seed, and does not depend on how much is written", async () => {
  const noised = async (more) => {
    const around = { kind: "collect", hook: "blocks.*.mlp.hook_post" };
    const { collected } = await intervened([around, { ...around, kind: "noise", amount: 3 }, around], more);
    const [before, after] = [0, 2].map((i) =>
      collected.filter(({ intervention }) => intervention === i).flatMap(({ values }) => values.flat()),
    );
    return after.map((value, i) => value - before[i]);
  };
  const noise = await noised();
  expect(noise).toHaveLength(6 * 5 * 24);
  expect(Math.abs(Math.hypot(...noise) / Math.sqrt(noise.length) - 3)).toBeLessThan(0.25);
  expect(largestError(await noised({ maxTokens: 5 }), noise)).toBeLessThan(1e-5);
  expect(largestError(await noised({ seed: 1 }), noise)).toBeGreaterThan(1);
});

test("while writing, a swap puts the source's last token in each new one, and collect sees it", async () => {
  const place = { hook: "blocks.1.attn.hook_z", heads: [2], coordinates: [5, 0] };
  const source = await intervened([{ ...place, kind: "collect", positions: [-1] }], { tokens: clean });
  const steps = [
    { ...place, kind: "swap", source: clean, during: "generation" },
    { ...place, kind: "collect", positions: [0], during: "both" },
  ];
  const { collected, divergence } = await intervened(steps, { maxTokens: 4 });
  expect(divergence).toBe(0);
  expect(collected[0].positions).toEqual([0, 5, 6, 7]);
  for (const row of collected[0].values.slice(1))
    expect(largestError(row, source.collected[0].values[0])).toBeLessThan(1e-5);
});

test("collecting along directions gives the coordinates in their orthonormal basis", async () => {
  const axis = (i, length) => Array.from({ length: 8 }, (_, j) => (j === i ? length : 0));
  const place = { kind: "collect", hook: "blocks.1.attn.hook_q", heads: [3, 1] };
  const { collected } = await intervened([
    { ...place, directions: [axis(6, 2), axis(1, 0.5)] },
    { ...place, coordinates: [6, 1] },
  ]);
  expect(collected[0].values).toEqual(collected[1].values);
  expect(collected[0].values[0]).toHaveLength(4);
});

test("zeroing attention scores spreads a token's attention evenly over the keys that it sees", async () => {
  const steps = [
    { kind: "zero", hook: "blocks.0.attn.hook_attn_scores" },
    { kind: "collect", hook: "blocks.0.attn.hook_pattern", heads: [0], positions: [1, 4] },
  ];
  const { collected } = await intervened(steps, { maxTokens: 3 });
  expect(largestError(collected[0].values.flat(), [0.5, 0.5, 0, 0, 0, 0, 0, 1 / 3, 1 / 3, 1 / 3])).toBeLessThan(1e-6);
});

test("gradients reach an edit's own parameters", async () => {
  const transformer = await transformerOf("gemma3", context);
  const start = Float32Array.from({ length: 16 }, (_, i) => Math.sin(i) / 3);
  async function measure(values) {
    const basis = Tensor.from(transformer.backend, values, 16);
    const tape = new Tape([basis]);
    const change = (x) => alongBasis(x, scale(x, -1), basis);
    const hooks = new Map(hooksOf([{ site: siteOf(transformer.model, hook), covers: (_, at) => at > 2, change }]));
    let reads;
    hooks.set("ln_final.hook_out", (x) => {
      const score = total(x);
      reads = [score.read(), tape.gradients(score, [basis])[0].read()];
    });
    await forward(transformer, pack([clean]), { hooks, signal: UNWATCHED.signal });
    tape.dispose();
    basis.dispose();
    return Promise.all(reads);
  }
  const [, gradient] = await measure(start);
  const moved = async (step) => (await measure(start.with(3, start[3] + step)))[0][0];
  expect(Math.abs(gradient[3])).toBeGreaterThan(0.1);
  expect(((await moved(0.005)) - (await moved(-0.005))) / 0.01 / gradient[3]).toBeCloseTo(1, 2);
});

test.each([
  ["gemma3", "model.layers[1].mlp.output", "blocks.1.mlp.hook_out"],
  ["gpt2", "transformer.h[1].attn.attn_dropout.input", "blocks.1.attn.hook_pattern"],
  ["gpt2", "h.[1].output", "blocks.1.hook_resid_post"],
])("on %s, %s is %s", async (model, given, known) => {
  const { collected } = await intervened([{ kind: "collect", hook: given }], { model });
  expect(collected.map(({ hook }) => hook)).toEqual([known]);
});

test("a list of hooks acts as an intervention at each", async () => {
  const hooks = [0, 2].map((layer) => `blocks.${layer}.hook_mlp_out`);
  const listed = await intervened([{ kind: "zero", hook: hooks }]);
  expect(listed.divergence).toBeGreaterThan(0);
  expect(listed).toEqual(await intervened(hooks.map((each) => ({ kind: "zero", hook: each }))));
});

test("a trace refuses a foil that is its answer", () => {
  const spec = { method: "trace", model: "gemma3", tokens: clean, subject: [2], metric: "logit-difference" };
  return expect(run({ ...spec, answer: 7, foil: 7 })).rejects.toThrow(/same token/);
});

test("agreement is Pearson's r and the largest gap", () => {
  expect(agreementOf([1, 2, 3], [1, 3, 2])).toEqual({ cells: 3, correlation: expect.closeTo(0.5), largestError: 1 });
});

test("every method frees its tensors, when cancelled too, and its progress ends at its total", async () => {
  const specs = [
    { ...pair, method: "patch", metric: "kl-divergence" },
    { ...pair, method: "patch-paths", receivers: [{ layer: 3, head: 0, input: "v" }] },
    { method: "trace", model: "gemma3", tokens: clean, subject: [2], samples: 2, sites: ["hook_mlp_out"] },
    { method: "intervene", model: "gemma3", tokens: corrupt, maxTokens: 3, interventions: [{ kind: "mean", hook }] },
  ];
  await run(specs[0]);
  const weights = live;
  for (const spec of specs) {
    const reports = [];
    await run(spec, { progress: (report) => reports.push(report) });
    const last = reports.findLast(({ total }) => total > 1);
    expect(last.done).toBe(last.total);
    const controller = new AbortController();
    const progress = ({ done }) => done > 0 && controller.abort();
    await expect(run(spec, { progress, signal: controller.signal })).rejects.toThrow(/abort/i);
    expect(live).toBe(weights);
  }
});

test.each([
  [
    { corrupt: [2, 17] },
    /clean prompt has 5 tokens, "2", "17", "30", "9", "23"; the corrupt prompt has 2 tokens, "2", "17"/,
  ],
  [{ corrupt: clean }, /prompts are the same/],
  [{ foil: undefined }, /needs a foil/],
  [{ foil: 7 }, /same token/],
  [{ by: "head" }, /not divided into heads/],
  [{ site: "blocks.1.hook_resid_pre" }, /names a block/],
  [{ positions: [1] }, /takes every position/],
  [{ clean: new Array(65).fill(3) }, /65 tokens/],
  [{ method: "patch-paths", receivers: [{ layer: 2, head: 2, input: "k" }] }, /no head 2: it has 2 heads, since/],
  [{ method: "patch-paths", receivers: [{ layer: 0, head: 0, input: "q" }] }, /No head comes before/],
])("patching refuses %j", (change, message) =>
  expect(run({ ...pair, method: "patch", ...change })).rejects.toThrow(message),
);

test.each([
  [{ kind: "swap" }, /Give the prompt to take/],
  [{ kind: "zero", hook: undefined }, /Give the hook/],
  [{ kind: "add", feature: 1 }, /Give the feature's dictionary/],
  [{ kind: "add", dictionary: "d" }, /Give the index/],
  [{ kind: "add", dictionary: "d", feature: 1, source: clean }, /Give a feature, a vector or a source/],
  [{ kind: "zero", amount: 2 }, /belongs to add, scale, noise/],
  [{ kind: "swap", source: [2, 3] }, /source of intervention 1 has 2 tokens, "2", "3"/],
  [{ kind: "swap", source: clean, positions: [1, 2, 3], sourcePositions: [1, 2] }, /takes 2 positions/],
  [{ kind: "zero", positions: [-6] }, /position -6, but the prompt has 5 tokens/],
  [{ kind: "zero", coordinates: [16] }, /only 0 to 15/],
  [{ kind: "add", vector: [1, 2] }, /vector of 2 numbers/],
  [{ kind: "zero", directions: [new Array(16).fill(1), new Array(16).fill(-2)] }, /direction 2 is zero, or a mix/],
  [{ kind: "mean", hook: "blocks.0.attn.hook_pattern" }, /a number for each earlier token/],
  [{ kind: "zero", hook: "blocks.0.ln1.hook_scale" }, /overflowed.*no norm's scale to 0/],
  [{ kind: "zero", during: "generation" }, /Write at least 2/],
])("intervening refuses %j", (step, message) => expect(intervened([{ hook, ...step }])).rejects.toThrow(message));
