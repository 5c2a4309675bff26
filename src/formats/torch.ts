/** What `torch.save` writes: a zip with a pickle that describes tensors, and a file of numbers for each storage. */
import { sum } from "../common/arrays.ts";
import { InputError } from "../common/errors.ts";
import { quoted } from "../common/text.ts";
import { transposed, typedArray } from "./array-views.ts";
import { checkDownload, damaged } from "./bad-download.ts";
import { PickleError, UnknownGlobal, unpickle } from "./pickle.ts";
import { type ByteSource, bytesSource, readAll } from "./source.ts";
import { elementCount, type StoredArray } from "./stored-array.ts";
import { isZip, readZip } from "./zip.ts";

const MAX_PICKLE_BYTES = 16e6;
/** How far below the top a tensor is looked for. */
const MAX_DEPTH = 3;
const MAX_ITEMS = 100_000;

const STORAGES = new Map(
  Object.entries({
    Float: "F32",
    Half: "F16",
    BFloat16: "BF16",
    Double: "F64",
    Long: "I64",
    Int: "I32",
    Short: "I16",
    Char: "I8",
    Byte: "U8",
    Bool: "U8",
  }).map(([name, type]) => [`torch.${name}Storage`, type]),
);

/** The arguments of `_rebuild_tensor_v2`: storage, offset, size, stride, requires_grad, hooks, flags. */
class PickledTensor {
  readonly args: unknown[];
  constructor(args: unknown[]) {
    this.args = args;
  }
}

const GLOBALS = new Map<string, (args: unknown[]) => unknown>([
  ["collections.OrderedDict", () => new Map()],
  ["torch._utils._rebuild_tensor_v2", (args) => new PickledTensor(args)],
  ["torch._utils._rebuild_parameter", ([tensor]) => tensor],
  ["torch.device", () => null],
]);

/** The tensors and plain numbers of a saved dict. Keys of nested dicts are joined with a slash. */
export async function readTorch(source: ByteSource): Promise<Map<string, StoredArray>> {
  await checkDownload(source);
  if (!(await isZip(source))) {
    throw new InputError(
      `${source.name} is not a file of torch.save, or one from before PyTorch 1.6. ` +
        "Load it in PyTorch and save its state_dict again.",
    );
  }
  const entries = await readZip(source);
  const root = [...entries.keys()].find((path) => /^[^/]*\/data\.pkl$/.test(path))?.slice(0, -"data.pkl".length);
  const pickle = entries.get(`${root}data.pkl`);
  if (!pickle) throw damaged(source, "it holds no data.pkl");
  if (pickle.size > MAX_PICKLE_BYTES)
    throw damaged(source, `its pickle is over the limit of ${MAX_PICKLE_BYTES / 1e6} MB`);
  if (entries.get(`${root}byteorder`)?.size === "big".length)
    throw new InputError(`${source.name} is big-endian. Save it again on a little-endian computer.`);

  const arrays = new Map<string, StoredArray>();
  let items = 0;
  function collect(value: unknown, name: string, depth: number): void {
    if (items++ > MAX_ITEMS) throw damaged(source, `it holds over ${MAX_ITEMS.toLocaleString("en")} items`);
    if (value instanceof PickledTensor) {
      arrays.set(
        name,
        toArray(source, name, value, (key) => entries.get(`${root}data/${key}`)),
      );
    } else if (typeof value === "number") {
      const scalar = bytesSource(source.name, new Uint8Array(Float32Array.of(value).buffer));
      arrays.set(name, { name, shape: [], dtype: "f32", source: scalar, offset: 0 });
    } else if (value instanceof Map && depth < MAX_DEPTH) {
      for (const [key, inner] of value)
        if (typeof key === "string") collect(inner, depth === 0 ? key : `${name}/${key}`, depth + 1);
    }
  }
  collect(load(source, await readAll(pickle)), "", 0);
  return arrays;
}

function load(source: ByteSource, pickle: Uint8Array): unknown {
  const isDtype = (name: string): boolean => /^torch\.(b?float|int)\d+$/.test(name);
  try {
    return unpickle(pickle, {
      global: (name) => GLOBALS.get(name) ?? STORAGES.get(name) ?? (isDtype(name) ? null : undefined),
      persistent: (id) => id,
    });
  } catch (error) {
    if (error instanceof UnknownGlobal) {
      throw new InputError(
        `${source.name} holds a Python object (${quoted(error.message)}) that only running its code could rebuild, ` +
          "and Loupe runs none. Save just its weights, with torch.save(sae.state_dict(), path).",
      );
    }
    throw error instanceof PickleError ? damaged(source, `its pickle is broken: ${error.message}`) : error;
  }
}

function toArray(
  file: ByteSource,
  name: string,
  { args }: PickledTensor,
  storageOf: (key: string) => ByteSource | undefined,
): StoredArray {
  const [id, first, shape, strides, , , flags] = args;
  const [, type, key] = Array.isArray(id) ? id : [];
  const storage = typeof key === "string" ? storageOf(key) : undefined;
  const isCounts = (list: unknown): list is number[] =>
    Array.isArray(list) && list.every((n) => Number.isInteger(n) && n >= 0);
  const size = [...STORAGES.values()].includes(type) ? Number(type.replace(/\D/g, "")) / 8 : Number.NaN;
  const offset = typeof first === "number" && isCounts([first]) ? first * size : Number.NaN;
  const misfit = (): InputError => damaged(file, `${name} does not fit its storage`);
  if (!storage || !isCounts(shape) || !isCounts(strides) || shape.length !== strides.length) throw misfit();
  const span = shape.includes(0) ? 0 : 1 + sum(shape.map((length, i) => (length - 1) * strides[i]));
  if (!(offset + span * size <= storage.size)) throw misfit();
  if (flags instanceof Map && flags.get("neg"))
    throw new InputError(`${file.name} holds ${name} as a negated view. Save it again after .resolve_neg().`);

  const source = { ...storage, name: file.name };
  const isPacked = (sizes: number[], steps: number[]): boolean =>
    sizes.every((length, i) => length === 1 || steps[i] === elementCount(sizes.slice(i + 1)));
  if (isPacked(shape, strides)) return typedArray({ name, shape, source, offset }, type);
  // A transposed view is saved as it lies in memory.
  if (shape.length === 2 && isPacked(shape.toReversed(), strides.toReversed())) {
    return transposed(typedArray({ name, shape: shape.toReversed(), source, offset }, type));
  }
  throw new InputError(`${file.name} holds ${name} as a view with gaps or repeats. Save it again after .contiguous().`);
}
