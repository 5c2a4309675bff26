/** Trained interventions as hooks. Each sequence of a batch has its own. */
import { range } from "../../common/arrays.ts";
import type { Hook, Hooks, Site } from "../../models/hooks/hooks.ts";
import type { Model } from "../../models/model.ts";
import type { Batch } from "../../models/pass/batch.ts";
import type { Transformer } from "../../models/transformer.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, filled, gather, matmul, mul, relu, sparseMatmul, sub, transpose, unary } from "../../tensor/ops/index.ts";
import { SparseBuilder } from "../../tensor/sparse.ts";
import { Tensor } from "../../tensor/tensor.ts";
import {
  type Adapter,
  type Constant,
  type Edit,
  editedPositions,
  hookOfLayer,
  type Intervention,
  mapEdit,
  TERMS,
} from "./intervention.ts";
import type { Activation, LoraTarget } from "./settings.ts";

/** What applies to one sequence, in order. */
export interface Row<Weight = Float32Array> {
  promptLength: number;
  interventions: Intervention<Weight>[];
}

const ACTIVATE: Record<Activation, (x: Tensor) => Tensor> = {
  linear: (x) => x,
  relu,
  tanh: (x) => unary("tanh", x),
  gelu: (x) => unary("geluExact", x),
  silu: (x) => unary("silu", x),
};

/** What an edit adds to h [rows, dModel]. */
export function changeOf({ kind, activation = "linear", R, W, b, c }: Edit<Tensor>, h: Tensor): Tensor {
  let amounts = ACTIVATE[activation](add(W ? matmul(h, W) : filled(h.backend, h.rows, R.rows, 0), b)); // [rows, rank]
  if (TERMS[kind].replaces) amounts = sub(amounts, c ? add(matmul(h, R), c) : matmul(h, R));
  return matmul(amounts, transpose(R));
}

export function uploadEdit(backend: Backend, edit: Edit): Edit<Tensor> {
  return mapEdit(edit, (weight, cols) => Tensor.from(backend, weight, cols), edit.R.length / edit.rank);
}

/** Calls `use` with hooks that apply `rows[i]` to a batch's sequence i, and then `others`, such as steering's. */
export async function withInterventions<Result>(
  { backend, model }: Transformer,
  rows: Row[],
  others: Hooks,
  use: (hooks: Hooks) => Promise<Result>,
): Promise<Result> {
  const [edits, adapters] = [new Map<Edit, Edit<Tensor>>(), new Map<Adapter, Adapter<Tensor>>()];
  const loadEdit = (edit: Edit): Edit<Tensor> => once(edits, edit, () => uploadEdit(backend, edit));
  const loadAdapter = (adapter: Adapter): Adapter<Tensor> =>
    once(adapters, adapter, () => {
      const { A, B, rank } = adapter;
      return { ...adapter, A: Tensor.from(backend, A, A.length / rank), B: Tensor.from(backend, B, rank) };
    });
  try {
    const loaded = rows.map(({ promptLength, interventions }) => ({
      promptLength,
      interventions: interventions.map((each) => ({
        strength: each.strength,
        constants: each.constants,
        edits: each.edits.map(loadEdit),
        adapters: each.adapters.map(loadAdapter),
      })),
    }));
    return await use(interventionHooks(model, loaded, others));
  } finally {
    for (const part of [...edits.values(), ...adapters.values()])
      for (const value of Object.values(part)) if (value instanceof Tensor) value.dispose();
  }
}

/** The same for weights that are on the back end already, which a tape may watch. */
export function interventionHooks(model: Model, rows: Row<Tensor>[], others: Hooks = new Map()): Hooks {
  const writes = new Map<string, Hook[]>();
  const write = (name: string, hook: Hook): unknown => once(writes, name, () => []).push(hook);
  /** What the linear maps of the block under way have read. Those tensors live as long as the block. */
  const inputs = new Map<string, Tensor | undefined>();

  for (const slot of range(Math.max(...rows.map(({ interventions }) => interventions.length)))) {
    for (const [edit, strengths] of strengthsOf(rows, slot, ({ edits }) => edits))
      write(hookOfLayer(edit.layer), (resid, batch) => edited(edit, resid, batch, rows, strengths));
    for (const [constant, strengths] of strengthsOf(rows, slot, ({ constants = [] }) => constants))
      write(constant.hook, (x, batch) => withConstant(constant, x, batch, rows, strengths));
    for (const [{ layer, target, A, B, scale }, strengths] of strengthsOf(rows, slot, ({ adapters }) => adapters)) {
      const [from, to] = sitesOf(model, target).map((site) => `blocks.${layer}.${site}`);
      inputs.set(from, undefined);
      write(to, (y, { sequences }) => {
        const x = inputs.get(from);
        if (!x) throw new Error(`The pass reached ${to} before ${from}.`);
        const gains = Float32Array.from(sequences, (sequence) => scale * strengths[sequence]);
        return add(y, matmul(mul(matmul(x, A), Tensor.from(y.backend, gains, 1)), B));
      });
    }
  }

  function hookAt(name: string): Hook {
    return (activation, batch) => {
      const all = [...(writes.get(name) ?? []), others.get(name)];
      const result = all.reduce((x, hook) => hook?.(x, batch) ?? x, activation);
      if (inputs.has(name)) inputs.set(name, result);
      return result;
    };
  }
  return new Map([...writes.keys(), ...inputs.keys(), ...others.keys()].map((name) => [name, hookAt(name)]));
}

/** For each part of the interventions in that place of the rows' lists: its strength in each row. */
function strengthsOf<Part>(
  rows: Row<Tensor>[],
  slot: number,
  partsOf: (intervention: Intervention<Tensor>) => Part[],
): Map<Part, Float32Array> {
  const found = new Map<Part, Float32Array>();
  for (const [sequence, { interventions }] of rows.entries()) {
    const intervention = interventions.at(slot);
    for (const part of intervention ? partsOf(intervention) : [])
      once(found, part, () => new Float32Array(rows.length))[sequence] = intervention?.strength ?? 1;
  }
  return found;
}

function edited(edit: Edit<Tensor>, resid: Tensor, batch: Batch, rows: Row<Tensor>[], strengths: Float32Array): Tensor {
  const positions = rows.map(({ promptLength }) => new Set(editedPositions(edit.positions, promptLength)));
  const picked: number[] = [];
  const placement = new SparseBuilder(); // [tokens, picked]
  for (const [row, sequence] of batch.sequences.entries()) {
    if (strengths[sequence] !== 0 && positions[sequence].has(batch.positions[row]))
      placement.push(picked.push(row) - 1, strengths[sequence]);
    placement.endRow();
  }
  if (picked.length === 0) return resid;
  const change = changeOf(edit, gather(resid, Uint32Array.from(picked)));
  return add(resid, sparseMatmul(placement.finish(picked.length), change));
}

function withConstant(
  constant: Constant,
  x: Tensor,
  batch: Batch,
  rows: Row<Tensor>[],
  strengths: Float32Array,
): Tensor {
  const { during, vector, replaces, dimensions } = constant;
  const gains = Float32Array.from(batch.sequences, (sequence, row) => {
    const moment = batch.positions[row] < rows[sequence].promptLength ? "prompt" : "generation";
    return during === "both" || during === moment ? strengths[sequence] : 0;
  });
  const asRow = (values: Float32Array): Tensor => Tensor.from(x.backend, values, x.cols);
  const given = add(filled(x.backend, x.rows, x.cols, 0), asRow(vector ?? new Float32Array(x.cols)));
  const change = mul(replaces ? sub(given, x) : given, asRow(new Float32Array(x.cols).fill(1, 0, dimensions)));
  return add(x, mul(change, Tensor.from(x.backend, gains, 1)));
}

/** Where a linear map's input and output can be seen. */
function sitesOf({ weights }: Model, target: LoraTarget): [Site, Site] {
  if (target === "o") return ["attn.hook_z", "attn.hook_out"];
  if (target === "out") return ["mlp.hook_post", "mlp.hook_out"];
  if (target === "gate") return ["mlp.hook_in", "mlp.hook_pre"];
  if (target === "in") return ["mlp.hook_in", weights.blocks[0].gate ? "mlp.hook_pre_linear" : "mlp.hook_pre"];
  return ["attn.hook_in", `attn.hook_${target}`];
}

function once<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}
