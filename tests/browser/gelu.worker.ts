import { unary } from "../../src/tensor/ops/index.ts";
import { Tensor } from "../../src/tensor/tensor.ts";
import { createWebGpuBackend } from "../../src/tensor/webgpu/backend.ts";

createWebGpuBackend()
  .then((backend) => unary("gelu", Tensor.from(backend, Float32Array.of(0, 50), 2)).read())
  .then((values) => postMessage([...values]))
  .catch((error) => postMessage(String(error)));
