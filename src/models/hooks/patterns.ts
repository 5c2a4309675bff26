/** Hooks by Unix wildcards, as Python's fnmatch reads them: `*`, `?`, `[0-2]` and `[!0-2]`. */
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { quoted } from "../../common/text.ts";
import { type ActivationSource, ownPass } from "../source.ts";
import { dotted } from "./names.ts";

const WILDCARD = /[*?]|\[!?[^\]]+\]/;

export const isPattern = (name: string): boolean => WILDCARD.test(dotted(name));

/** Those of `names` that are `pattern`, or else that match it. */
export function matching(pattern: string, names: readonly string[]): string[] {
  if (names.includes(pattern)) return [pattern];
  const translated = pattern.replace(/\*+|\?|\[(!?)([^\]]+)\]|[^\w]/g, (part, not?: string, set?: string) => {
    if (set) return `[${not ? "^" : ""}${set.replace(/[\\^[]/g, "\\$&")}]`;
    return part[0] === "*" ? ".*" : part === "?" ? "." : `\\${part}`;
  });
  try {
    const whole = new RegExp(`^${translated}$`);
    return names.filter((name) => whole.test(name));
  } catch (cause) {
    throw new InputError(`${quoted(pattern)} has a range that runs backwards. Write it as in [0-9].`, { cause });
  }
}

/** Each hook once, by the name that the pass knows. */
export function expandHooks(source: ActivationSource, patterns: string[]): string[] {
  const names = patterns.flatMap((pattern) => {
    if (!isPattern(pattern)) return [pattern];
    const direct = matching(pattern, source.hookNames());
    const found = direct.length > 0 ? direct : byLayer(source, pattern);
    if (found.length > 0) return found;
    const own = ownPass(source);
    const hint = own
      ? `Use one such as blocks.*.hook_resid_post; the blocks are 0 to ${own.config.layers.length - 1}`
      : `Its outputs are ${source.hookNames().join(", ")}`;
    throw new InputError(`No hook of ${source.title} matches ${quoted(pattern)}. ${hint}.`);
  });
  return [...new Set(names.map((name) => source.hook(name).name))];
}

/** For a hook's other names, such as `layers.*.mlp`, where the wildcard stands for the block's number. */
function byLayer(source: ActivationSource, pattern: string): string[] {
  const transformer = ownPass(source);
  const parts = pattern.split(".");
  const at = parts.findIndex(isPattern);
  if (!transformer || at < 0 || parts.findLastIndex(isPattern) !== at) return [];
  if (!["layers", "layer", "h", "blocks"].includes(parts[at - 1])) return [];
  const layers = range(transformer.config.layers.length).map(String);
  return matching(parts[at], layers).map((layer) => parts.with(at, layer).join("."));
}
