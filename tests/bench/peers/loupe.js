/** Our engine in a worker, started as the page starts it, and with no store. */
import { expose } from "comlink";
import { median } from "d3-array";
import { UNWATCHED } from "../../../src/common/task.ts";
import { blobSource } from "../../../src/formats/source.ts";
import {
  DECODE_PROMPT,
  DECODE_TOKENS,
  loadSae,
  PREFILL_PROMPT,
  saeOf,
  saeProblem,
  write,
} from "../../../src/methods/speed/workloads.ts";
import { featureSteer, withSteering } from "../../../src/methods/steering/steer.ts";
import { readGgufModel } from "../../../src/models/files/gguf-model.ts";
import { generate, generateAll } from "../../../src/models/generate.ts";
import { decode } from "../../../src/models/tokenizer/tokenizer.ts";
import { Transformer } from "../../../src/models/transformer.ts";
import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnWebWorker } from "../../../src/tensor/wasm/spawn.ts";
import { createWebGpuBackend } from "../../../src/tensor/webgpu/backend.ts";
import { countingBackend } from "./count-gpu.js";

const { signal } = UNWATCHED;
const threads = navigator.hardwareConcurrency;
const start = (name) =>
  name === "wasm" ? createWasmBackend({ threads, spawn: spawnWebWorker }) : createWebGpuBackend();
const saes = {};
let transformer;

async function timed(work) {
  const started = performance.now();
  const result = await work();
  return { seconds: (performance.now() - started) / 1000, result };
}

async function writing(prompt, count) {
  const { seconds, result } = await timed(() => write(transformer, prompt, count, signal));
  if (result.length !== count) throw new Error(`The text ended after ${result.length} tokens.`);
  return { seconds, text: decode(await transformer.model.tokenizer(), result) };
}

const fileAt = async (url) => blobSource("model.gguf", await (await fetch(url)).blob());
const open = async (file, backend) => new Transformer({ ...(await readGgufModel(file)), id: "", title: "" }, backend);

/** Times each token of texts that are written in turns, and compares the medians. */
async function steering() {
  const hook = "blocks.12.hook_resid_post";
  const dictionary = { ...saeOf(saeProblem(1)), hook, hookOut: hook };
  const steer = (feature, mode, strength) => featureSteer(transformer, dictionary, { feature, mode, strength });
  const added = await steer(0, "add", 100);
  const mixed = [added, await steer(1, "clamp", 100), await steer(2, "ablate")];
  const times = [[], [], [], []];
  const options = { maxTokens: 16, temperature: 0, signal };
  for (let round = 0; round < 8; round++) {
    for (const [i, steerings] of [[[]], [[added]], [mixed], new Array(8).fill([added])].entries()) {
      const texts = steerings.map(() => ({ prompt: DECODE_PROMPT, seed: 0 }));
      await withSteering(transformer, steerings, async (hooks) => {
        let last = performance.now();
        for await (const _ of generateAll(transformer, texts, { ...options, hooks })) {
          times[i].push((performance.now() - last) / texts.length);
          last = performance.now();
        }
      });
    }
  }
  const [plain, one, three, batched] = times.map((each) => median(each));
  return {
    "a token with one feature added, over unsteered": one / plain,
    "with add, clamp and ablate": three / plain,
    "in a batch of 8 steered texts": batched / plain,
  };
}

expose({
  /** To the first token, with the tokenizer ready. */
  async load(url) {
    const file = await fileAt(url);
    const { seconds } = await timed(async () => {
      transformer = await open(file, await start("wasm"));
      await writing(DECODE_PROMPT, 1);
    });
    return { seconds, threads };
  },
  prefill: () => writing(PREFILL_PROMPT, 1),
  decode: () => writing(DECODE_PROMPT, DECODE_TOKENS),
  steering,

  /** For the sixth new token, by when the pool of buffers has settled. */
  async countGpu(url) {
    const { backend, counts } = await countingBackend();
    const options = { maxTokens: 6, temperature: 0, seed: 0, hooks: new Map(), signal };
    const totals = [];
    for await (const _ of generate(await open(await fileAt(url), backend), [2], options)) totals.push({ ...counts });
    return Object.fromEntries(Object.keys(counts).map((name) => [name, totals[5][name] - totals[4][name]]));
  },

  async loadSae(backend, rows) {
    const problem = saeProblem(rows);
    saes[backend] = { x: problem.x, encoder: await loadSae(await start(backend), problem) };
  },
  async encode(backend) {
    const { seconds, result } = await timed(() => saes[backend].encoder.encode(saes[backend].x));
    return { seconds, sum: result.values.reduce((a, b) => a + b, 0) };
  },
});
