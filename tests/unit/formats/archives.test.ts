/** Zip, npz, pickle and torch files, as tests/reference/archives.py saved them. */
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { pickRows, transposed } from "../../../src/formats/array-views.ts";
import { readNpz } from "../../../src/formats/npz.ts";
import { PickleError, unpickle } from "../../../src/formats/pickle.ts";
import { readSafetensors } from "../../../src/formats/safetensors.ts";
import { bytesSource, createSource, readAll } from "../../../src/formats/source.ts";
import { readFloats, sliceRows } from "../../../src/formats/stored-array.ts";
import { readTorch } from "../../../src/formats/torch.ts";
import { readZip } from "../../../src/formats/zip.ts";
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

describe("a zip", () => {
  const readOne = async (bytes) => readAll([...(await readZip(bytesSource("a.zip", bytes))).values()][0]);
  /** With a 32-bit field of its one directory record set. */
  function edited(field, value) {
    const bytes = zipSync({ a: new Uint8Array(1000) });
    const view = new DataView(bytes.buffer);
    view.setUint32(view.getUint32(bytes.length - 6, true) + field, value, true);
    return bytes;
  }

  const lastPart = zipSync({ a: utf8("") });
  // The end record's number of this disk.
  lastPart[lastPart.length - 18] = 1;

  test.each([
    [archive("bzip2.zip"), /compressed in a way/],
    [edited(8, 0x80001), /encrypted/],
    [edited(24, 2e9), /limit of 1 GB/],
    [edited(24, 10), /cannot be unpacked/],
    [edited(24, 2000), /fails its checksum/],
    [zipSync({ a: [utf8("../../blobs/3f9a"), { os: 3, attrs: 0o120777 * 2 ** 16 }] }), /a is a link.*zip -r/],
    [lastPart, /last part of a split archive/],
    [utf8("Just some text, and long enough for an end record."), /not a zip archive/],
  ])("is refused (%#)", async (bytes, message) => expect(await refusal(readOne(bytes))).toMatch(message));

  test("with backslashes has folders", async () => {
    const entries = await readZip(bytesSource("a.zip", zipSync({ "sae\\cfg.json": utf8("{}") })));
    expect([...entries.keys()]).toEqual(["sae/cfg.json"]);
  });

  /** Each name is given as its bytes, with no flag that says UTF-8. */
  async function namesRead(names: string[], options = {}) {
    const stubs = names.map((hex, i) => "QZ"[i].repeat(hex.length / 2));
    let zip = Buffer.from(zipSync(Object.fromEntries(stubs.map((stub) => [stub, [utf8("x"), options]])))).toString(
      "hex",
    );
    for (const [i, stub] of stubs.entries()) zip = zip.replaceAll(Buffer.from(stub).toString("hex"), names[i]);
    const entries = await readZip(bytesSource("a.zip", Buffer.from(zip, "hex")));
    for (const entry of entries.values()) expect(await readAll(entry)).toEqual(utf8("x"));
    return [...entries.keys()];
  }

  // What Python's zipfile lists, except that it takes unflagged UTF-8, as macOS writes it, for code page 437 too.
  test.each([
    ["code page 437", ["6481722f61", "6494722f61"], ["dür/a", "dör/a"]],
    ["Shift JIS", ["944c2f3161", "8ca22f3161"], ["öL/1a", "îó/1a"]],
    ["UTF-8", ["e78cab2f61", "e78aac2f61"], ["猫/a", "犬/a"]],
  ])("with names in %s keeps them apart", async (_, names, expected) => {
    expect(await namesRead(names)).toEqual(expected);
  });

  test("takes a name from the Unicode path field, unless the entry was renamed since", async () => {
    const field = Buffer.concat([Buffer.of(1, 0, 0, 0, 0), utf8("猫/1a")]);
    field.writeUInt32LE(crc32(Buffer.from("944c2f3161", "hex")), 1);
    // The field is number 0x7075.
    const names = await namesRead(["944c2f3161", "6e65772f61"], { extra: { 28789: field } });
    expect(names).toEqual(["猫/1a", "new/a"]);
  });

  test("whose count of entries has wrapped round at 65,536 gives them all", async () => {
    const files = Object.fromEntries(range(65_538).map((i) => [i, new Uint8Array(0)]));
    const zip = Buffer.from(zipSync(files, { level: 0 }));
    // The end record takes the place of zip64's, and the low bytes of its two counts, its size and its place.
    const [record, end] = [zip.subarray(-98), zip.subarray(-22)];
    const fields = [
      [24, 26],
      [32, 34],
      [40, 44],
      [48, 52],
    ].map((span) => record.subarray(...span));
    const wrapped = Buffer.concat([zip.subarray(0, -98), end.subarray(0, 8), ...fields, end.subarray(20)]);
    expect((await readZip(bytesSource("a.zip", wrapped))).size).toBe(65_538);
  });

  test("reads past 4 GiB", async () => {
    // The zip64 fixture behind 5 GiB of zeros, with every offset in it moved.
    const [bytes, gap] = [archive("zip64.npz"), 5 * 2 ** 30];
    const view = new DataView(bytes.buffer);
    const move = (at) => view.setBigUint64(at, view.getBigUint64(at, true) + BigInt(gap), true);
    const locator = bytes.length - 22 - 20;
    const record = Number(view.getBigUint64(locator + 8, true));
    for (let at = Number(view.getBigUint64(record + 48, true)); at < record; ) {
      const end = at + 46 + view.getUint16(at + 28, true) + view.getUint16(at + 30, true);
      if (view.getUint32(at + 42, true) === 0xffffffff) move(end - 8);
      at = end;
    }
    move(record + 48);
    move(locator + 8);
    const read = async (at, length) => Uint8Array.from({ length }, (_, i) => bytes[at + i - gap] ?? bytes[at + i] ?? 0);
    const arrays = await readNpz(createSource("big.npz", gap + bytes.length, read));
    expect([...(await readFloats(arrays.get("fortran")))]).toEqual(M.values);
  });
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
