import { dot } from "../../common/arrays.ts";
import type { Backend } from "../../tensor/backend.ts";
import { add, matmul, scale, transpose } from "../../tensor/ops/index.ts";
import { scope, Tensor } from "../../tensor/tensor.ts";

/** Of Taylor's series, for a matrix whose norm is at most a half. */
const TERMS = 8;
const MAX_SQUARINGS = 40;

/** exp(A) − I for A [width × width], by scaling and squaring. Leaving I out keeps f32's digits for the rest. */
export function exponentialLessIdentity(backend: Backend, A: Float32Array, width: number): Tensor {
  const squarings = Math.min(MAX_SQUARINGS, Math.max(0, Math.ceil(Math.log2(2 * Math.sqrt(dot(A, A))))));
  const small = scale(Tensor.from(backend, A, width), 2 ** -squarings);
  let E = scale(small, 1 / TERMS);
  const replace = (next: () => Tensor): void => {
    const before = E;
    E = scope(next);
    before.dispose();
  };
  for (let k = TERMS - 1; k >= 1; k--) replace(() => scale(add(small, matmul(small, transpose(E))), 1 / k));
  for (let i = 0; i < squarings; i++) replace(() => add(scale(E, 2), matmul(E, transpose(E))));
  return E;
}
