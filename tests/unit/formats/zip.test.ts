/** Zip files as other programs write them, and damaged ones. */
import { crc32 } from "node:zlib";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { range } from "../../../src/common/arrays.ts";
import { readNpz } from "../../../src/formats/npz.ts";
import { bytesSource, createSource, readAll } from "../../../src/formats/source.ts";
import { readFloats } from "../../../src/formats/stored-array.ts";
import { readZip } from "../../../src/formats/zip.ts";
import { fixture, refusal, utf8 } from "./support.ts";

const archive = (name) => fixture(`archives/${name}`);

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
  let zip = Buffer.from(zipSync(Object.fromEntries(stubs.map((stub) => [stub, [utf8("x"), options]])))).toString("hex");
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
  expect([...(await readFloats(arrays.get("fortran")))]).toEqual([-1.5, -0.5, 0.5, 1.5, 2.5, 3.5]);
});
