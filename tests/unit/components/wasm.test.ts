import { createWasmBackend } from "../../../src/tensor/wasm/backend.ts";
import { spawnNodeWorker } from "../../../src/tensor/wasm/spawn.node.ts";
import { tinyModels } from "../attention/tiny.ts";
import { fixture } from "../formats/support.ts";
import { componentsSuite } from "./suite.ts";

const tiny = tinyModels(() => createWasmBackend({ threads: 1, spawn: spawnNodeWorker }), fixture);

componentsSuite(tiny, fixture, [
  "gemma2",
  "gemma3",
  "qwen2",
  "qwen3",
  "gpt2",
  "neo",
  "opt",
  "gptj",
  "phi",
  "neox",
  "neox-serial",
  "llama-biases",
]);
