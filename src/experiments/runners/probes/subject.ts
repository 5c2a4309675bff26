/** What a probe reads: a model, or an activation data set, and at which hooks. */
import { InputError } from "../../../common/errors.ts";
import { quoted } from "../../../common/text.ts";
import type { Dictionary } from "../../../dictionaries/dictionary.ts";
import { hookOf } from "../../../dictionaries/hooks.ts";
import type { ActivationSet } from "../../../methods/extraction/read.ts";
import type { TextRow } from "../../../methods/probes/table.ts";
import { expandHooks } from "../../../models/hooks/patterns.ts";
import { ownPass } from "../../../models/source.ts";
import type { Context } from "../../context.ts";
import { modelInput } from "../../inputs/model.ts";
import type { Spec } from "../../spec.ts";
import { hooksIn, type Readings, readDataset, readModel, type Wanted } from "./readings.ts";

interface Subject {
  title: string;
  id: string | null;
  hooks: string[];
  read(wanted: Wanted): Promise<Readings>;
}

export async function subjectOf(
  spec: Spec<"probe">,
  set: ActivationSet | undefined,
  dictionary: Dictionary | undefined,
  context: Context,
): Promise<Subject> {
  const named = spec.hook === undefined ? undefined : [spec.hook].flat();
  function only(own: string, hooks: string[]): string[] {
    if (hooks.every((hook) => hook === own)) return [own];
    throw new InputError(`${dictionary?.name} reads at ${own}, and nowhere else. Leave "hook" out.`);
  }
  if (set) {
    if (dictionary && !set.perToken && !set.pooling.endsWith("_token")) {
      throw new InputError(
        `${set.name} holds each prompt's ${set.pooling} vector, but a dictionary reads single tokens. ` +
          'Leave "dictionary" out, or extract every token.',
      );
    }
    if (dictionary && !dictionary.hook && named?.length !== 1)
      throw new InputError(`${dictionary.name} does not say at which hook it reads. Give one as "hook".`);
    const own = dictionary && hooksIn(set, dictionary.hook ? [dictionary.hook] : named)[0];
    const hooks = own ? only(own, named ? hooksIn(set, named) : []) : hooksIn(set, named);
    const read: Subject["read"] = async (wanted) => readDataset(set, placesIn(set, wanted.rows, spec), wanted, context);
    return { title: set.model, id: null, hooks, read };
  }
  const source = await (await modelInput(spec.model, context)).load();
  const usual = ownPass(source) ? ["blocks.*.hook_resid_post"] : [...source.hookNames()];
  const hooks = dictionary
    ? only(hookOf(dictionary, source, "reads"), expandHooks(source, named ?? []))
    : expandHooks(source, named ?? usual);
  const ragged = ownPass(source) && hooks.find((hook) => source.hook(hook).width === null);
  if (ragged) throw new InputError(`${ragged} gives no vector of a fixed width for a token. Choose another hook.`);
  return { title: source.title, id: source.id, hooks, read: (wanted) => readModel(source, wanted, context) };
}

/** Another table's rows are found in the data set by their texts. */
function placesIn({ table, name }: ActivationSet, rows: TextRow[], { train }: Spec<"probe">): number[] {
  const column = table.columns.indexOf("text");
  const byText = new Map(table.rows.map(({ cells }, place) => [cells[column], place]));
  return rows.map(({ text, line, where }) => {
    const isOwn = train === undefined && table.rows[line - 1]?.cells[column] === text;
    const place = isOwn ? line - 1 : byText.get(text);
    if (place !== undefined) return place;
    throw new InputError(`${where}: ${name} has no activations for ${quoted(text)}. Remove the row, or extract them.`);
  });
}
