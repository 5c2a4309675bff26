import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { pickRows, transposed } from "../../../src/formats/array-views.ts";
import { readNpz } from "../../../src/formats/npz.ts";
import { PickleError, unpickle } from "../../../src/formats/pickle.ts";
import { readSafetensors } from "../../../src/formats/safetensors.ts";
import { bytesSource, createSource } from "../../../src/formats/source.ts";
import { readFloats, sliceRows } from "../../../src/formats/stored-array.ts";
import { readTorch } from "../../../src/formats/torch.ts";
import { weightsFile } from "../engine/sae-files.ts";
import { fixture, mutations, refusal, SEEDED, unlessRefused, utf8 } from "./support.ts";

const M = { shape: [2, 3], values: [-1.5, -0.5, 0.5, 1.5, 2.5, 3.5] };
const TURNED = { shape: [3, 2], values: [-1.5, 1.5, -0.5, 2.5, 0.5, 3.5] };
const scalar = (value) => ({ shape: [], values: [value] });
const NPZ = { f32: M, f16: M, f64: M, fortran: M, k: scalar(7) };
const SMALL = { w: M, turned: TURNED };

const archive = (name) => fixture(`archives/${name}`);

async function contents(name, bytes = archive(name)) {
  const found = new Map();
  for (const [key, array] of await (name.endsWith(".npz") ? readNpz : readTorch)(bytesSource(name, bytes)))
    if (key !== "mask") found.set(key, { shape: array.shape, values: [...(await readFloats(array))] });
  return Object.fromEntries(found);
}

/** The archive with one entry changed, and its checksum right. */
function repacked(name, path, change) {
  const entries = unzipSync(archive(name));
  return zipSync({ ...entries, [path]: change(entries[path]) }, { level: 0 });
}

test.each([2, 3, 4, 5])("torch.save's tensors, views and nested numbers read in protocol %i", async (protocol) => {
  expect(await contents(`protocol-${protocol}.pt`)).toEqual({
    ...{ f32: M, f16: M, bf16: M, f64: M, parameter: M, turned: TURNED, "turned f64": TURNED, k: scalar(70_000) },
    row: { shape: [3], values: M.values.slice(3) },
    "nested/long": { shape: [2], values: [-3, 2 ** 40] },
    ...{ "nested/number": scalar(-2.5), "nested/big": scalar(-(2 ** 40)) },
  });
});

test.each(["stored", "deflated", "zip64", "npy-2"])("%s.npz reads as NumPy saved it", async (name) => {
  expect(await contents(`${name}.npz`)).toEqual(NPZ);
});

test.each([
  ["module.pt", /Python object \("torch.nn.modules.linear.Linear"\).*state_dict/],
  ["module-protocol-4.pt", /Python object \("torch.nn.modules.linear.Linear"\)/],
  ["before-1.6.pt", /before PyTorch 1.6/],
  ["slice.pt", /w as a view.*contiguous/],
  ["expanded.pt", /w as a view.*contiguous/],
  ["negated.pt", /negated view/],
  ["big-endian.npz", /">f4".*little-endian/],
  ["objects.npz", /"\|O"/],
])("%s is refused with a way out", async (name, message) => {
  expect(await refusal(contents(name))).toMatch(message);
});

test.each(["builtins\nprint", "constructor\nconstructor", "__proto__\nx"])("a pickle cannot call %j", async (name) => {
  const bytes = repacked("small.pt", "small/data.pkl", () => Uint8Array.of(128, 2, ...utf8(`c${name}\n)R.`)));
  expect(await refusal(contents("small.pt", bytes))).toContain(`Python object ("${name.replace("\n", ".")}")`);
});

test("a dict that holds itself ends", async () => {
  const pickle = Uint8Array.of(128, 2, 125, 113, 0, 140, 1, 97, 104, 0, 115, 46);
  expect(
    await contents(
      "small.pt",
      repacked("small.pt", "small/data.pkl", () => pickle),
    ),
  ).toEqual({});
});

describe.each([
  ["stored.npz", NPZ],
  ["deflated.npz", NPZ],
  ["zip64.npz", NPZ],
  ["small.pt", SMALL],
])("%s", (name, whole) => {
  const bytes = archive(name);

  test("cut anywhere is refused", async () => {
    for (const length of range(bytes.length).filter((n) => n % 3 === 0))
      await refusal(contents(name, bytes.subarray(0, length)));
  });

  test("mutated is refused, or gives no array but the right ones", () =>
    fc.assert(
      fc.asyncProperty(mutations(bytes), async (mutated) => {
        const found = (await unlessRefused(contents(name, mutated))) ?? {};
        for (const [key, array] of Object.entries(found)) expect(array).toEqual(whole[key]);
      }),
      SEEDED,
    ));
});

describe.each([
  ["stored.npz", "fortran.npy"],
  ["protocol-2.pt", "protocol-2/data.pkl"],
  ["protocol-4.pt", "protocol-4/data.pkl"],
])("within a sound %s, %s", (name, path) => {
  const entry = unzipSync(archive(name))[path];

  test("cut anywhere is refused", async () => {
    for (const length of range(entry.length).filter((n) => n % 5 === 0))
      await refusal(
        contents(
          name,
          repacked(name, path, () => entry.subarray(0, length)),
        ),
      );
  });

  test("mutated is refused, or gives arrays that fill their shapes", () =>
    fc.assert(
      fc.asyncProperty(mutations(entry), async (mutated) => {
        const found = await unlessRefused(
          contents(
            name,
            repacked(name, path, () => mutated),
          ),
        );
        for (const { shape, values } of Object.values(found ?? {}))
          expect(values.length).toBe(shape.reduce((a, b) => a * b, 1));
      }),
      SEEDED,
    ));
});

test("any run of opcodes ends in a value or a PickleError", () => {
  const opcode = fc.constantFrom(0, 1, 2, 133, 134, 135, 138, 140, 147, 148, ...utf8("()]}KNtRQqhaesub.c\n"));
  const lenient = { global: () => (args) => args, persistent: (id) => id };
  const property = fc.property(fc.array(opcode, { maxLength: 30, size: "max" }), (opcodes) => {
    try {
      unpickle(Uint8Array.from(opcodes), lenient);
    } catch (error) {
      expect(error).toBeInstanceOf(PickleError);
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
});

test("rows of a turned matrix are its columns, sliced or picked", () => {
  const size = fc.integer({ min: 1, max: 40 });
  const property = fc.asyncProperty(size, size, fc.array(fc.nat(), { maxLength: 40 }), async (rows, cols, draws) => {
    const matrix = range(rows).map((row) => range(cols).map((col) => row * 100 + col));
    const turned = transposed((await readSafetensors(weightsFile("a", { matrix }))).arrays.get("matrix"));
    const columns = (wanted) => wanted.flatMap((col) => matrix.map((row) => row[col]));
    const picked = draws.map((draw) => draw % cols);
    const first = picked[0] ?? 0;
    expect([...(await readFloats(pickRows(turned, picked)))]).toEqual(columns(picked));
    expect([...(await readFloats(sliceRows(turned, first, cols - first)))]).toEqual(columns(range(cols).slice(first)));
  });
  return fc.assert(property, { ...SEEDED, numRuns: 50 });
});

test("a third of a large turned matrix comes in a few reads, and not in one for each stored row", async () => {
  const [rows, cols] = [1100, 1200];
  const whole = bytesSource("a", new Uint8Array(new Float32Array(rows * cols).map((_, at) => at).buffer));
  let reads = 0;
  const source = createSource("a", whole.size, (at, length) => {
    reads++;
    return whole.read(at, length);
  });
  const turned = transposed({ name: "w", shape: [rows, cols], dtype: "f32", offset: 0, source });
  const values = await readFloats(sliceRows(turned, 800, 400));
  expect([values.length, reads]).toEqual([400 * rows, 2]);
  expect(values.every((value, at) => value === (at % rows) * cols + 800 + Math.floor(at / rows))).toBe(true);
});
