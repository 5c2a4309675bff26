/** Adam (Kingma and Ba, 2015), in place, with PyTorch's defaults. */
import { filled } from "./ops/index.ts";
import { type Tensor, unscoped } from "./tensor.ts";

const [BETA_1, BETA_2, EPS] = [0.9, 0.999, 1e-8];

/** A tensor that is learned, with the running means of its gradient and of that gradient's square. */
export interface Parameter {
  value: Tensor;
  m: Tensor;
  v: Tensor;
}

/** It takes over `value`, and lives until `disposeParameter`. */
export function parameter(value: Tensor): Parameter {
  const zeros = (): Tensor => unscoped(() => filled(value.backend, value.rows, value.cols, 0));
  return { value, m: zeros(), v: zeros() };
}

export function disposeParameter({ value, m, v }: Parameter): void {
  for (const tensor of [value, m, v]) tensor.dispose();
}

/** `count`: the steps so far, this one included. The gradient is taken times `gain`. */
export function adamStep({ value, m, v }: Parameter, gradient: Tensor, rate: number, count: number, gain = 1): void {
  const warmth = Math.sqrt(1 - BETA_2 ** count);
  const step = { rate: (rate * warmth) / (1 - BETA_1 ** count), beta1: BETA_1, beta2: BETA_2, eps: EPS * warmth, gain };
  value.backend.adam(value, m, v, gradient, step);
}
