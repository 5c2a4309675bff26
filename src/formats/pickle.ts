/**
 * Reads the data in a pickle (protocols 2 to 5; see Python's pickletools) and runs nothing. A pickle builds objects by
 * naming functions; here a name only picks one of the caller's `globals`, and any other is refused.
 */

export class PickleError extends Error {}

/** A name that the pickle asked for, and that the caller does not know. */
export class UnknownGlobal extends PickleError {}

export interface Unpickling {
  /** What stands for `module.name`: a function for the pickle to call, or a plain value. Undefined refuses it. */
  global(name: string): unknown;
  persistent(id: unknown): unknown;
}

const MAX_STACK = 1e6;
const MARK = Symbol("mark");

/** Dicts become Maps; lists and tuples, arrays. */
export function unpickle(bytes: Uint8Array, { global, persistent }: Unpickling): unknown {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const stack: unknown[] = [];
  const memo = new Map<number, unknown>();
  let at = 0;

  function skip(length: number): number {
    at += length;
    if (at > bytes.length) throw new PickleError("it ends too early");
    return at - length;
  }
  const u8 = (): number => view.getUint8(skip(1));
  const u32 = (): number => view.getUint32(skip(4), true);
  const raw = (length: number): Uint8Array => bytes.subarray(skip(length), at);
  const text = (length: number): string => new TextDecoder().decode(raw(length));
  const line = (): string => text((bytes.indexOf(10, at) + 1 || Infinity) - at).slice(0, -1);

  function pop(count: number): unknown[] {
    if (count < 0 || count > stack.length) throw new PickleError("it takes more than it gave");
    return stack.splice(stack.length - count);
  }
  const popToMark = (): unknown[] => pop(stack.length - stack.lastIndexOf(MARK)).slice(1);
  function lookUp(name: string): unknown {
    const found = global(name);
    if (found === undefined) throw new UnknownGlobal(name);
    return found;
  }
  function call([callee, args]: unknown[]): unknown {
    if (typeof callee !== "function" || !Array.isArray(args)) throw new PickleError("it calls what is no function");
    return callee(args);
  }
  function append(items: unknown[]): void {
    const list = stack.at(-1);
    if (!Array.isArray(list)) throw new PickleError("it appends to what is no list");
    for (const item of items) list.push(item);
  }
  function setItems(items: unknown[]): void {
    const dict = stack.at(-1);
    if (!(dict instanceof Map)) throw new PickleError("it sets items of what is no dict");
    for (let i = 0; i < items.length; i += 2) dict.set(items[i], items[i + 1]);
  }

  /** Opcodes that push what they return. */
  const values: Record<number, () => unknown> = {
    40: () => MARK,
    78: () => null,
    136: () => true,
    137: () => false,
    75: u8, // BININT1
    77: () => view.getUint16(skip(2), true),
    74: () => view.getInt32(skip(4), true),
    138: () => long(raw(u8())),
    71: () => view.getFloat64(skip(8)),
    88: () => text(u32()), // BINUNICODE
    140: () => text(u8()),
    66: () => raw(u32()), // BINBYTES
    67: () => raw(u8()),
    41: () => [], // EMPTY_TUPLE
    93: () => [],
    125: () => new Map(),
    116: popToMark, // TUPLE
    133: () => pop(1),
    134: () => pop(2),
    135: () => pop(3),
    104: () => memo.get(u8()), // BINGET
    106: () => memo.get(u32()),
    99: () => lookUp(`${line()}.${line()}`), // GLOBAL
    147: () =>
      lookUp(
        pop(2)
          .map((part) => (typeof part === "string" ? part : "?"))
          .join("."),
      ),
    82: () => call(pop(2)), // REDUCE
    81: () => persistent(pop(1)[0]),
  };
  const effects: Record<number, () => unknown> = {
    128: () => skip(1), // PROTO
    149: () => skip(8), // FRAME
    113: () => memo.set(u8(), stack.at(-1)), // BINPUT
    114: () => memo.set(u32(), stack.at(-1)),
    148: () => memo.set(memo.size, stack.at(-1)),
    97: () => append(pop(1)),
    101: () => append(popToMark()),
    115: () => setItems(pop(2)),
    117: () => setItems(popToMark()),
    // BUILD sets attributes, such as a state dict's `_metadata`. None is needed.
    98: () => pop(1),
  };

  for (let opcode = u8(); opcode !== 0x2e; opcode = u8()) {
    if (opcode in values) stack.push(values[opcode]());
    else if (opcode in effects) effects[opcode]();
    else throw new PickleError(`it has the opcode ${opcode}, which plain data does not need`);
    if (stack.length > MAX_STACK) throw new PickleError("it nests too deeply");
  }
  return pop(1)[0];
}

/** Little-endian, in two's complement. */
function long(digits: Uint8Array): number {
  const value = digits.reduceRight((total, digit) => total * 256 + digit, 0);
  return (digits.at(-1) ?? 0) < 128 ? value : value - 256 ** digits.length;
}
