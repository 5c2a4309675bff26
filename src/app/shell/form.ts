import { useMemo } from "react";
import * as z from "zod";
import { messageOf } from "../../common/errors.ts";
import { readFields, writeFields } from "./fields.ts";
import { type Fields, setViewFields, showView, useViewFields, type View } from "./view.ts";

export interface Form<Draft> {
  /** `fault`: why the link could not be read. */
  use(): { draft: Draft; fault?: string };
  read(fields?: Fields): { draft: Draft; fault?: string };
  get(): Draft;
  /** A change that Back passes over. */
  edit(change: Partial<Draft>): void;
  /** The props of a control that shows and edits one field of the draft on show. */
  bind<Name extends keyof Draft>(
    draft: Pick<Draft, Name>,
    name: Name,
  ): { value: Draft[Name]; onChange(value: Draft[Name]): void };
  /** As `edit`, with those of some values that it has a field for, and that the field can hold. */
  adopt(values: object): void;
  /** A step that Back undoes. It brings the view, and the part, on show. */
  go(change: Partial<Draft>): void;
}

/** A form that lives in the address, and may be half filled in. Without `part`, it is what all of a view's parts share. */
export function formOf<Schema extends z.ZodObject>(view: View, schema: Schema, part?: string): Form<z.infer<Schema>> {
  type Draft = z.infer<Schema>;
  const defaults = schema.parse({});
  const prefix = part ? `${part}.` : "";
  const isOwn = (name: string): boolean => (part ? name.startsWith(prefix) : !name.includes("."));

  function read(fields: Fields = {}): { draft: Draft; fault?: string } {
    const own = Object.entries(fields).filter(([name]) => isOwn(name));
    try {
      const named = Object.fromEntries(own.map(([name, text]) => [name.slice(prefix.length), text]));
      return { draft: readFields(named, schema) };
    } catch (error) {
      return { draft: defaults, fault: messageOf(error) };
    }
  }
  const get = (): Draft => read(useViewFields.getState()[view]).draft;
  function fieldsWith(change: Partial<Draft>): Fields {
    const others = Object.entries(useViewFields.getState()[view] ?? {}).filter(([name]) => !isOwn(name));
    const own = Object.entries(writeFields({ ...get(), ...change }, defaults));
    return Object.fromEntries([...others, ...own.map(([name, text]) => [prefix + name, text])]);
  }
  const edit = (change: Partial<Draft>): void => setViewFields(view, fieldsWith(change));
  return {
    use() {
      const fields = useViewFields((all) => all[view]);
      return useMemo(() => read(fields), [fields]);
    },
    read,
    get,
    edit,
    bind: (draft, name) => ({ value: draft[name], onChange: (value) => edit({ [name]: value } as object) }),
    adopt(values) {
      const fitting = Object.entries(values).filter(
        ([name, value]) =>
          value !== undefined && Object.hasOwn(schema.shape, name) && z.safeParse(schema.shape[name], value).success,
      );
      setViewFields(view, fieldsWith(Object.fromEntries(fitting) as Partial<Draft>));
    },
    go: (change) => showView(view, { ...fieldsWith(change), ...(part && { part }) }),
  };
}
