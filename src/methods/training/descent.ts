/** What every step does, whatever is learned: it clips the gradient, watches for divergence and keeps the curve. */
import { sum } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { adamStep, type Parameter } from "../../tensor/adam.ts";
import { add, mul, rowDot, total } from "../../tensor/ops/index.ts";
import { scope, type Tensor } from "../../tensor/tensor.ts";
import type { CurvePoint } from "./result.ts";
import { type Headway, NOTHING_RECENT } from "./state.ts";

type Named<Value> = Record<string, Value>;

const CURVE_POINTS = 100;
/** A gradient is cut to this multiple of the recent ones' length. */
const CLIP = 3;
/** A run has diverged once its error has been this many times the usual worst for this many steps. */
export const WILD_ERROR = 20;
const WILD_STEPS = 5;

/** False once the run has diverged. `norm` is the gradient's length. */
export function judge(course: Headway, unexplained: number, norm: number): boolean {
  if (!Number.isFinite(unexplained + norm)) return false;
  if (course.step === 0) course.worstUsual = Math.max(1, unexplained);
  course.wildSteps = unexplained > WILD_ERROR * course.worstUsual ? course.wildSteps + 1 : 0;
  return course.wildSteps < WILD_STEPS;
}

/** A step of Adam. `sums` add up `count` gradients, whose mean has the length `norm`. */
export function descend(
  parameters: Named<Parameter>,
  sums: Named<Tensor>,
  course: Headway,
  { norm, count, rate }: { norm: number; count: number; rate: number },
): void {
  const clipped = course.gradientNorm > 0 ? Math.min(norm, CLIP * course.gradientNorm) : norm;
  course.gradientNorm += (clipped - course.gradientNorm) * (course.gradientNorm > 0 ? 0.1 : 1);
  const gain = (norm > 0 ? clipped / norm : 1) / count;
  for (const [name, gradient] of Object.entries(sums))
    adamStep(parameters[name], gradient, rate, course.step + 1, gain);
}

/** `fired`: on how many of the step's `rows` each feature did. Returns the step's L0. */
export function noteFirings(
  { idle, density }: { idle: Float32Array; density: Float32Array },
  fired: Float32Array,
  { rows, step, deadSteps }: { rows: number; step: number; deadSteps: number },
): number {
  const newShare = Math.max(1 / (step + 1), 1 / deadSteps);
  for (let feature = 0; feature < fired.length; feature++) {
    idle[feature] = fired[feature] > 0 ? 0 : idle[feature] + 1;
    density[feature] += (fired[feature] / rows - density[feature]) * newShare;
  }
  return sum(fired) / rows;
}

/** The running mean of BatchTopK's least activation, after a step that had `cutoff`. */
export function meanCutoff(before: number, cutoff: number, step: number): number {
  return before + (cutoff - before) * Math.max(1 / (step + 1), 0.2);
}

/** Counts a step of `steps` with these figures, and adds a point to the curve when one is due. */
export function advance(
  course: Headway,
  steps: number,
  figures: Omit<CurvePoint, "step" | "recovered" | "heldOut">,
): void {
  const { recent } = course;
  const sums = {
    steps: recent.steps + 1,
    loss: recent.loss + figures.loss,
    unexplained: recent.unexplained + figures.unexplained,
    l0: recent.l0 + figures.l0,
    objective: recent.objective + (figures.objective ?? 0),
  };
  course.recent = sums;
  course.step++;
  if (course.step % Math.ceil(steps / CURVE_POINTS) !== 0 && course.step !== steps) return;
  course.curve.push({
    step: course.step,
    loss: sums.loss / sums.steps,
    unexplained: sums.unexplained / sums.steps,
    l0: sums.l0 / sums.steps,
    dead: figures.dead,
    ...(figures.objective !== undefined && { objective: sums.objective / sums.steps }),
  });
  course.recent = NOTHING_RECENT;
}

/** Gives the point that was just added its `heldOut`, where it is the first in one of the run's `evaluations` parts. */
export async function noteHeldOut(
  { step, curve }: Headway,
  { steps, evaluations = 0 }: { steps: number; evaluations?: number },
  measure: () => Promise<number>,
): Promise<void> {
  const [last, before = 0] = [curve.at(-1), curve.at(-2)?.step];
  const partOf = (at: number): number => Math.floor((at * evaluations) / steps);
  if (last?.step === step && partOf(step) > partOf(before)) last.heldOut ??= await measure();
}

export function checkHeldOut({ evaluations }: { evaluations?: number }, heldOutRows: number): void {
  if (evaluations && heldOutRows === 0)
    throw new InputError('Nothing is held out to measure on the way. Raise "heldOut", or leave "evaluations" out.');
}

/** Frees `old`. */
export function replaced(old: Tensor, change: (old: Tensor) => Tensor): Tensor {
  const changed = scope(() => change(old));
  old.dispose();
  return changed;
}

/** Frees `more`. */
export function addInto(sums: Named<Tensor>, more: Named<Tensor>): void {
  for (const [name, gradient] of Object.entries(more)) {
    sums[name] = replaced(sums[name], (before) => add(gradient, before));
    gradient.dispose();
  }
}

export async function lengthOf(gradients: Named<Tensor>): Promise<number> {
  const [squares] = await scope(() =>
    Object.values(gradients)
      .map((gradient) => total(gradient.cols > 1 ? rowDot(gradient, gradient) : mul(gradient, gradient)))
      .reduce((a, b) => add(a, b))
      .read(),
  );
  return Math.sqrt(squares);
}
