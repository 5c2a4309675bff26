/** A tiny model, its lens and a scratch folder, for running specs. */
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { nodeContext } from "../../../src/cli/context.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { lensInput } from "../../../src/experiments/inputs/lens.ts";
import { run } from "../../../src/experiments/run.ts";
import { parseSpec } from "../../../src/experiments/spec.ts";
import { memoryStore } from "../../../src/storage/memory.ts";
import { fixture } from "../formats/support.ts";
import { flat } from "./suite.ts";

export const REFERENCE = join(import.meta.dirname, "../../reference");
const folder = mkdtempSync(join(tmpdir(), "loupe-lens-"));
export const base = nodeContext(folder, UNWATCHED);
afterAll(() => {
  base.runtime.dispose();
  rmSync(folder, { recursive: true });
});

export const model = join(folder, "gpt2");
for (const file of ["config.json", "model.safetensors"])
  cpSync(join(REFERENCE, "architectures/gpt2", file), join(model, file));
export const lens = join(REFERENCE, "lens/gpt2");
export const expected = JSON.parse(readFileSync(join(lens, "expected.json"), "utf8"));
export const { tokens } = expected;
export const go = async (spec, context) =>
  run(parseSpec({ model, ...spec }, "spec"), { ...base, store: memoryStore(), ...context });
export const translatorsAt = async (path) => flat(await (await lensInput(path, base.files.open)).translators());

let folders = 0;
export function saved(files) {
  const path = join(folder, `files-${folders++}`);
  mkdirSync(path);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(path, name), content);
  return path;
}

export const [CONFIG, PARAMS] = ["config.json", "params.pt"].map((file) => fixture(`lens/gpt2/${file}`));
