/** Interchanges on one back end, against pyvene: see tests/reference/alignment.py. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { mapRecord } from "../../../src/common/arrays.ts";
import { UNWATCHED } from "../../../src/common/task.ts";
import { readPyvene } from "../../../src/formats/pyvene.ts";
import { bytesSource } from "../../../src/formats/source.ts";
import { swappedLogits } from "../../../src/methods/alignment/evaluate.ts";
import { readSubspace } from "../../../src/methods/alignment/files.ts";
import { swapOf } from "../../../src/methods/alignment/interchange.ts";
import { placeOf, Swapper } from "../../../src/methods/alignment/swapper.ts";
import { gradientsOf } from "../../../src/methods/alignment/train.ts";
import { pickModel } from "../../../src/models/files/find.ts";
import { openSource } from "../../../src/models/files/open.ts";
import { Tensor } from "../../../src/tensor/tensor.ts";
import { expectClose } from "../lens/suite.ts";

const { signal } = UNWATCHED;
const FOLDERS = ["low-rank", "two-positions", "rotated", "boundless", "mask", "rotated-mask"];

export async function logitsWith(swapper, cases, subspace) {
  const swap = await swapOf(swapper.transformer.backend, subspace);
  const all = [];
  for await (const logits of swappedLogits(swapper, cases, swap, subspace.width, signal)) all.push(...logits);
  return all;
}

export function alignmentSuite(createBackend, readFixture) {
  const source = async (path) => bytesSource(path, await readFixture(path));
  const json = async (path) => JSON.parse(new TextDecoder().decode(await readFixture(path)));
  let backend;
  beforeAll(async () => {
    backend = await createBackend();
  });
  afterAll(() => backend.dispose());

  test.each(FOLDERS)("pyvene's folder %s gives pyvene's logits, loss and gradients", async (name) => {
    const theirs = (await json("alignment/expected.json")).find((each) => each.name === name);
    const { model, cases, penalty } = theirs;
    const files = ["config.json", "model.safetensors"].map((file) => source(`architectures/${model}/${file}`));
    const picked = pickModel(model, await Promise.all(files));
    const { transformer } = await openSource(picked, model, model, async () => backend);
    const config = `alignment/${name}/config.json`;
    const weights = await source(`alignment/${name}/intkey_${(await json(config)).sorted_keys[0]}.bin`);
    const subspace = await (await readSubspace(await readPyvene(await source(config), [weights]))).load(backend);
    const { rotation, gate, width } = subspace;
    const swapper = new Swapper(transformer, placeOf(transformer.model, subspace.hook));
    await swapper.prepare(cases, UNWATCHED);

    expectClose(await logitsWith(swapper, cases, subspace), theirs.logits);
    const tensors = mapRecord({ ...(rotation && { rotation }), ...(gate && { gate }) }, (values) =>
      Tensor.from(backend, values, Math.min(width, values.length)),
    );
    const { loss, gradients } = await gradientsOf(swapper, cases, tensors, { ...subspace, penalty }, signal);
    expect(loss).toBeCloseTo(theirs.loss, 4);
    expect(Object.keys(gradients).sort()).toEqual(Object.keys(theirs.gradients).sort());
    for (const [key, expected] of Object.entries(theirs.gradients))
      expectClose(gradients[key], expected, 2e-4 * Math.max(...expected.map(Math.abs)));
    transformer.dispose();
  });
}
