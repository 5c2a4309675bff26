/** Between a view's state and its fields in the address. */
import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import { jsonOrText } from "../../common/json.ts";
import type { Fields } from "./view.ts";

/** Text stays as it is, and any other value is JSON. What equals its default is left out. */
export function writeFields<State extends object>(state: State, defaults: State): Fields {
  const usual = new Map(Object.entries(defaults).map(([name, value]) => [name, JSON.stringify(value)]));
  return Object.fromEntries(
    Object.entries(state)
      .filter(([name, value]) => value !== undefined && JSON.stringify(value) !== usual.get(name))
      .map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]),
  );
}

/** Throws an InputError for a field that the schema lacks or refuses. */
export function readFields<Schema extends z.ZodObject>(fields: Fields, schema: Schema): z.infer<Schema> {
  const values = Object.entries(fields).map(([name, text]) => {
    if (!Object.hasOwn(schema.shape, name)) throw damaged(name);
    const value = jsonOrText(text);
    return [name, typeof value !== "string" && z.safeParse(schema.shape[name], value).success ? value : text];
  });
  const parsed = schema.safeParse(Object.fromEntries(values));
  if (!parsed.success) throw damaged(String(parsed.error.issues[0].path[0]));
  return parsed.data;
}

function damaged(field: string): InputError {
  return new InputError(
    `This link’s "${field}" cannot be read, perhaps because it was cut short when it was copied. ` +
      "Ask for the whole link again.",
  );
}
