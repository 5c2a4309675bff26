/** Each head's circuits, from the weights alone: QK = W_Q W_Kᵀ and OV = W_V W_O, both [dModel, dModel] of rank dHead. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { toDigits } from "../../common/numbers.ts";
import { breathe, type Task } from "../../common/task.ts";
import { counted } from "../../common/text.ts";
import { readFloats, type StoredArray, upload } from "../../formats/stored-array.ts";
import type { Layer } from "../../models/config.ts";
import type { Model } from "../../models/model.ts";
import { processed } from "../../models/processing/processing.ts";
import type { Backend } from "../../tensor/backend.ts";
import { gather, mul, transpose } from "../../tensor/ops/index.ts";
import { holding, scope, Tensor } from "../../tensor/tensor.ts";
import { overlaps } from "./composition.ts";
import {
  copyingOf,
  eigenvaluesOf,
  type Factor,
  type Factored,
  factorOf,
  outputSide,
  singularValuesOf,
  turned,
} from "./factored.ts";
import type { CircuitsResult, HeadCircuits, Mode, Spectrum } from "./result.ts";
import type { CircuitSettings } from "./settings.ts";

/** Of the heads measured together: their number, the bytes of their sides, and composition's multiply-adds. */
const LIMITS = { heads: 512, bytes: 1e9, work: 1e12 };
const MODES: Mode[] = ["Q", "K", "V"];

type Hold = (tensor: Tensor) => Tensor;

interface Measured {
  circuits: HeadCircuits;
  /** Each [dModel, dHead]: what OV writes, and what the head's queries, keys and values read. */
  sides: Record<Mode | "out", Tensor>;
}

export async function circuitsOf(
  given: Model,
  backend: Backend,
  settings: CircuitSettings,
  task: Task,
): Promise<CircuitsResult> {
  const model = processed(given, settings.processing, backend);
  const { nHeads, dModel } = model.config;
  const layers = layersOf(model, settings);
  return holding(async (keep) => {
    const all: Measured[] = [];
    for (const layer of layers) {
      await holding(async (hold) => {
        for (const { qk, ov } of await headsOf(model, layer, backend, settings.withGains, hold)) {
          task.progress({ stage: "Finding spectra", done: all.length, total: layers.length * nHeads, unit: "steps" });
          await breathe();
          task.signal.throwIfAborted();
          const measured = await measure(qk, ov, settings.top, keep);
          if (!Number.isFinite(measured.circuits.qk.norm + measured.circuits.ov.norm))
            throw new InputError(
              `${model.title} has weights that are not numbers in layer ${layer}. Download it again.`,
            );
          all.push(measured);
        }
      });
    }
    const byLayer = <Item>(itemOf: (index: number) => Item): Item[][] =>
      layers.map((_, row) => range(nHeads).map((head) => itemOf(row * nHeads + head)));

    const writers = all.slice(0, -nHeads).map(({ sides }) => sides.out);
    const readers = MODES.flatMap((mode) => all.slice(nHeads).map(({ sides }) => sides[mode]));
    const norms = layers.length > 1 ? await overlaps(writers, readers, task) : new Float64Array();
    function scoreOf(mode: Mode, from: number, to: number): number {
      if (Math.floor(from / nHeads) >= Math.floor(to / nHeads)) return 0;
      const norm = norms[from * readers.length + MODES.indexOf(mode) * writers.length + to - nHeads];
      return rounded(ratio(norm, all[from].circuits.ov.norm * all[to].circuits[mode === "V" ? "ov" : "qk"].norm));
    }
    const [Q, K, V] = MODES.map((mode) => byLayer((from) => byLayer((to) => scoreOf(mode, from, to))));
    return {
      model: model.title,
      layers,
      heads: byLayer((index) => all[index].circuits),
      composition: { Q, K, V },
      baseline: dModel ** -0.5,
      ignored: [...ignoredIn(model, settings), "the MLPs between two heads"],
    };
  });
}

function layersOf({ title, config }: Model, settings: CircuitSettings): number[] {
  const { nHeads, dModel, dHead } = config;
  const layers = [...new Set(settings.layers ?? range(config.layers.length))].sort((a, b) => a - b);
  const absent = layers.find((layer) => layer >= config.layers.length);
  if (absent !== undefined)
    throw new InputError(`${title} has no layer ${absent}. Choose from 0 to ${config.layers.length - 1}.`);
  const fits = (heads: number): boolean =>
    heads <= LIMITS.heads &&
    4 * heads * dModel * dHead * 4 <= LIMITS.bytes &&
    (4 * heads * dHead + 3 * heads ** 2) * dModel ** 2 <= LIMITS.work;
  const most = layers.filter((_, i) => fits((i + 1) * nHeads)).length;
  if (most === layers.length) return layers;
  throw new InputError(
    `The circuits of ${counted(layers.length, "layer")} of ${title} are too large to measure together. ` +
      `${most > 0 ? `Choose at most ${counted(most, "layer")}.` : "Choose a smaller model."}`,
  );
}

/** Heads of one group share their key's and their value's factor. */
export async function headsOf(
  { config: { nHeads, nKvHeads, dHead }, weights }: Model,
  layer: number,
  backend: Backend,
  withGains: boolean,
  hold: Hold,
): Promise<{ qk: Factored; ov: Factored }[]> {
  const block = weights.blocks[layer];
  async function factors({ w }: Layer<StoredArray>, norm?: Layer<StoredArray>, writes = false): Promise<Factor[]> {
    const stored = hold(await upload(backend, w));
    const whole = writes ? hold(scope(() => transpose(gather(stored, Uint32Array.from(range(stored.rows)))))) : stored;
    const gain = withGains && norm && hold(Tensor.from(backend, await readFloats(norm.w), writes ? whole.cols : 1));
    return range(whole.rows / dHead).map((head) => {
      const rows = Uint32Array.from(range(dHead), (i) => head * dHead + i);
      return factorOf(hold(scope(() => (gain ? mul(gather(whole, rows), gain) : gather(whole, rows)))));
    });
  }
  const [q, k] = [await factors(block.q, block.q_norm), await factors(block.k, block.k_norm)];
  const [v, o] = [await factors(block.v), await factors(block.o, block.ln1_post, true)];
  return range(nHeads).map((head) => {
    const group = Math.floor(head / (nHeads / nKvHeads));
    return { qk: { left: q[head], right: k[group] }, ov: { left: v[group], right: o[head] } };
  });
}

async function measure(qk: Factored, ov: Factored, top: number, keep: Hold): Promise<Measured> {
  const sides = {
    Q: keep(await outputSide(turned(qk))),
    K: keep(await outputSide(qk)),
    V: keep(await outputSide(turned(ov))),
    out: keep(await outputSide(ov)),
  };
  async function spectrumOf(side: Tensor): Promise<Spectrum> {
    const { norm, values } = await singularValuesOf(side, top);
    return { norm, stableRank: rounded(ratio(norm, values[0]) ** 2), singularValues: values.map(rounded) };
  }
  const eigenvalues = await eigenvaluesOf(ov);
  const circuits = {
    qk: await spectrumOf(sides.K),
    ov: await spectrumOf(sides.out),
    eigenvalues: eigenvalues.slice(0, top).map((each) => each.map(rounded)),
    copying: rounded(copyingOf(eigenvalues)),
  };
  return { circuits, sides };
}

export function ignoredIn(
  { config, weights: { blocks } }: Model,
  { processing, withGains }: Pick<CircuitSettings, "processing" | "withGains">,
): string[] {
  const { q, v, q_norm, ln1_post } = blocks[0];
  const part = (isInside?: boolean): string => (isInside ? "the rescaling by " : "");
  const all = [
    config.layers.some(({ frequencies }) => frequencies) && "rotary positions (QK is as for a distance of 0)",
    `${part(processing.foldLn)}the norm before attention`,
    q_norm && `${part(withGains)}the norms of queries and keys`,
    ln1_post && `${part(withGains)}the norm after attention`,
    (q.b ?? v.b) && "biases",
    config.attnCap > 0 && "the cap on attention scores",
  ];
  return all.filter((each) => typeof each === "string");
}

/** A head whose weights are all 0 scores 0. */
function ratio(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}

/** To the digits that f32 products keep. */
export function rounded(value: number): number {
  return toDigits(value, 6);
}
