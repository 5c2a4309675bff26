/** Tiny models and a scratch folder, for running specs. */
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import cases from "../../reference/reft/cases.json";

export const REFERENCE = join(import.meta.dirname, "../../reference");
export const folder = mkdtempSync(join(tmpdir(), "loupe-reft-"));
export const base = nodeContext(folder, UNWATCHED);
afterAll(() => {
  base.runtime.dispose();
  rmSync(folder, { recursive: true });
});

let count = 0;
export function saved(files) {
  const path = join(folder, `saved-${count++}`);
  mkdirSync(path);
  for (const [name, bytes] of Object.entries(files)) if (bytes) writeFileSync(join(path, name), bytes);
  return path;
}
export const filesIn = (path) =>
  Object.fromEntries(readdirSync(path).map((name) => [name, new Uint8Array(readFileSync(join(path, name)))]));
export const theirs = (name) => join(REFERENCE, "reft", name);
export const text = (bytes) => new TextDecoder().decode(bytes);

/** It spells in letters. */
export const speller = join(REFERENCE, "tiny-job/model");
export const gemma = join(folder, "gemma3");
for (const file of ["config.json", "model.safetensors"])
  cpSync(join(REFERENCE, "architectures/gemma3", file), join(gemma, file));
export const train = cases.pairs.map(({ tokens, response }) => ({ tokens, response }));
export const { tokens } = train[0];
export const go = async (spec, context) =>
  run(parseSpec({ model: gemma, ...spec }, "spec"), { ...base, store: memoryStore(), ...context });
