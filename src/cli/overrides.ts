/** `--set key=value`: changes to a spec before it is checked. */
import { isScalar, parseDocument } from "yaml";
import { InputError } from "../common/errors.ts";
import { isRecord } from "../common/json.ts";
import { quoted } from "../common/text.ts";
import { fieldsOf, formsOf, itemOf, type JsonSchema, METHODS, methodSchema } from "../experiments/json-schema.ts";
import { isMethod, type Method } from "../experiments/spec.ts";

type Key = string | number;

interface Override {
  /** As it was typed. */
  key: string;
  path: Key[];
  text: string;
}

/** Later ones win. `spec` is left as it is. */
export function withOverrides(spec: unknown, settings: string[]): unknown {
  const method = methodOf(spec, settings);
  // What is wrong with such a spec is for its check to say.
  if (!method) return spec;
  const schema = methodSchema(method);
  return settings
    .map(parseOverride)
    .reduce((changed, override) => withValue(changed, schema, override.path, override), spec);
}

/** The method once `settings` are applied. */
export function methodOf(spec: unknown, settings: string[]): Method | undefined {
  if (!isRecord(spec)) return undefined;
  const named = settings.map(parseOverride).findLast(({ key }) => key === "method");
  if (!named) return isMethod(spec.method) ? spec.method : undefined;
  const method = parseValue({ type: "string" }, named);
  if (isMethod(method)) return method;
  throw fault(named, `there is no method ${quoted(named.text)}. Choose one of: ${METHODS.join(", ")}.`);
}

function parseOverride(setting: string): Override {
  const [, key, text] = /^([^=]*)=(.*)$/s.exec(setting) ?? [];
  if (key === undefined || !/^\w+(\.\w+|\[\d+\])*$/.test(key))
    throw new InputError(`--set cannot read ${quoted(setting)}. Write key=value, as in thresholds.anchors=4.`);
  const path = (key.match(/\w+/g) ?? []).map((part) => (/^\d+$/.test(part) ? Number(part) : part));
  return { key, path, text };
}

/** A copy of `holder` with the value at `path` set. Undefined means that it is taken out. */
function withValue(holder: unknown, schema: JsonSchema, [key, ...rest]: Key[], override: Override): unknown {
  if (key === undefined) return parseValue(schema, override) ?? undefined;
  const place = override.path.slice(0, -1 - rest.length).join(".") || "the spec";
  const [fields, item] = [fieldsOf(schema), itemOf(schema)];

  if (item) {
    const list = holder ?? schema.default ?? [];
    if (!Array.isArray(list)) throw fault(override, `${place} is no list here. Set ${place} whole.`);
    if (typeof key !== "number") throw fault(override, `${place} is a list. Name an item, as in ${place}.0.`);
    if (key > list.length)
      throw fault(override, `${place} has no item ${key}. Items count from 0, and ${place}.${list.length} adds one.`);
    const value = withValue(list[key], item, rest, override);
    return value === undefined ? list.toSpliced(key, 1) : list.toSpliced(key, 1, value);
  }

  if (!Object.hasOwn(fields, key)) {
    const known = Object.keys(fields).join(", ");
    const wayOut = known ? `The fields there are: ${known}.` : `Set ${place} whole.`;
    throw fault(override, `${place} has no field "${key}". ${wayOut}`);
  }
  // A dictionary's path alone is short for { path }.
  const record = typeof holder === "string" && "path" in fields ? { path: holder } : (holder ?? {});
  if (!isRecord(record)) throw fault(override, `${place} has no fields here. Set ${place} whole.`);
  const { [key]: before, ...others } = record;
  const value = withValue(before, fields[key], rest, override);
  return value === undefined ? others : { ...others, [key]: value };
}

/** As YAML, but for text: YAML would trim a prompt, cut it at a "#", and make a map of one with a colon. */
function parseValue(schema: JsonSchema, override: Override): unknown {
  const { text } = override;
  const types = formsOf(schema).map(({ type }) => type);
  const document = parseDocument(text);
  const [error] = document.errors;
  const isQuoted = !error && isScalar(document.contents) && !document.contents.comment && /^(["']).*\1$/s.test(text);
  const isOtherForm =
    (types.includes("array") && text.startsWith("[")) ||
    (types.includes("object") && text.startsWith("{")) ||
    (types.includes("integer") && /^\d+$/.test(text));
  if (types.includes("string") && text !== "null" && !isQuoted && !isOtherForm) return text;

  if (error)
    throw fault(override, `its value is not valid YAML: ${error.message.replace(/ at line .*/s, "")}. Mend it.`);
  if (text.trim() === "" || text.trim().startsWith("#"))
    throw fault(override, "it has no value. Give one, or null to leave the field out.");
  try {
    return document.toJS();
  } catch {
    throw fault(override, "its value holds a YAML alias that cannot be followed. Put quotes around text with a *.");
  }
}

function fault({ key }: Override, cause: string): InputError {
  return new InputError(`--set ${key}: ${cause}`);
}
