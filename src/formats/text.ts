/** Bytes to text, in the encodings that editors and spreadsheets save. */
import { InputError } from "../common/errors.ts";

const SAVE_AS_UTF8 = 'Save it as UTF-8 (in a spreadsheet, "CSV UTF-8").';

/** What Western text does not hold, but other code pages and damaged UTF-8 do when they are read as Windows-1252. */
const NOT_WESTERN = new RegExp(
  [
    "[\\x80-\\x9f]", // unassigned bytes
    "[¡-ÿ]{4}", // Cyrillic, Greek, Hebrew, Arabic, Thai, Korean
    "[^\\0-\\x7f\\xa0…—–•·]{5}|[‚ƒ].[‚ƒ]", // Chinese, Japanese, Korean
    "[ÂÃ][^\\0-\\x7fÀ-ÿ]|â€|ðŸ", // UTF-8
    "[a-z][À-ÞŽŠŒŸ][a-z]|[a-z][‚ƒ„†‡ˆ‰‹›˜¡¢£¤¥¦§¨ª¬¯±³¶¸¹¼¾¿][a-z]", // Mac Roman, DOS, Central European
  ].join("|"),
);

const MAX_DEPTH = 100;

/** Refuses JSON whose lists and objects lie too deep within each other for any code that walks them. */
export function checkNesting(name: string, json: string): void {
  let [depth, inString] = [0, false];
  for (let i = 0; i < json.length; i++) {
    const character = json[i];
    if (character === "\\") i++;
    else if (character === '"') inString = !inString;
    else if (character === "\n") inString = false;
    else if (inString) continue;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_DEPTH)
      throw new InputError(
        `${name} is nested over ${MAX_DEPTH} levels deep, the limit. Check that it is the right file.`,
      );
  }
}

/** Without a byte-order mark, and with its line ends as they are. */
export function decodeText(name: string, bytes: Uint8Array): string {
  const marked = markedEncoding(bytes);
  const text = marked ? decode(marked, bytes) : (decode("utf-8", bytes) ?? decodeWestern(name, bytes));
  if (text === undefined) {
    throw new InputError(`${name} starts as ${marked?.toUpperCase()} text, but is cut off or damaged. ${SAVE_AS_UTF8}`);
  }
  if (text.includes("\0")) throw notText(name);
  return text.replace(/^\uFEFF+/, "");
}

/** By the byte-order mark or, for UTF-16 without one, by the zero bytes of its ASCII characters. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  const startsWith = (...mark: number[]): boolean => mark.every((byte, i) => bytes[i] === byte);
  if (startsWith(0xef, 0xbb, 0xbf)) return "utf-8";
  if (startsWith(0xff, 0xfe)) return "utf-16le";
  if (startsWith(0xfe, 0xff)) return "utf-16be";
  const zeros = [0, 0];
  for (const [i, byte] of bytes.subarray(0, 1024).entries()) if (byte === 0) zeros[i % 2]++;
  if (zeros[1] > 4 * zeros[0] + 1) return "utf-16le";
  if (zeros[0] > 4 * zeros[1] + 1) return "utf-16be";
  return undefined;
}

function decode(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function decodeWestern(name: string, bytes: Uint8Array): string {
  if (bytes.includes(0)) throw notText(name);
  // Without `stream`, some releases of Node take a short cut through Latin-1, which lacks € and curly quotes.
  const text = new TextDecoder("windows-1252").decode(bytes, { stream: true });
  const odd = text.search(NOT_WESTERN);
  if (odd < 0) return text;
  const line = text.slice(0, odd).split(/\r\n?|\n/).length;
  throw new InputError(
    `${name}, line ${line}: ` +
      `the text is neither UTF-8 nor Windows-1252, and the file does not say what it is. ${SAVE_AS_UTF8}`,
  );
}

function notText(name: string): InputError {
  return new InputError(`${name} holds binary data, not text in UTF-8, UTF-16 or Windows-1252. ${SAVE_AS_UTF8}`);
}
