/** Which of the data's hooks a dictionary is judged on. */
import { InputError } from "../../common/errors.ts";
import { listed } from "../../common/text.ts";
import type { Dictionary } from "../../dictionaries/dictionary.ts";
import { checkWidth } from "../../dictionaries/hooks.ts";
import { legacyHookName } from "../../models/hooks/names.ts";
import type { Dataset } from "../data/dataset.ts";
import type { Subject } from "./reconstruction.ts";

/** Where a model must be read for them. */
export function hooksOf(dictionaries: Dictionary[]): string[] {
  const names = dictionaries.flatMap(({ name, hook, hookOut, isTranscoder }) => {
    if (hook !== null && hookOut !== null) return [hook, hookOut];
    if (hook !== null && !isTranscoder) return [hook];
    throw new InputError(
      `${name} does not say at which hook it ${hook === null ? "reads" : "writes"}. ` +
        `Name the dictionary as {"path": …, "${hook === null ? "hook" : "hookOut"}": …}.`,
    );
  });
  return [...new Set(names)].sort();
}

export function subjectOf(
  dictionary: Dictionary,
  { hooks, model, source }: Dataset,
  warn: (message: string) => void,
): Subject {
  function canonical(name: string): string {
    try {
      return source?.hook(name).name ?? legacyHookName(name);
    } catch (error) {
      if (error instanceof InputError) return name;
      throw error;
    }
  }
  function placeOf(name: string | null, side: "reads" | "writes"): number {
    let place = name === null ? -1 : hooks.findIndex((hook) => hook.name === canonical(name));
    if (place < 0 && (hooks.length > 1 || dictionary.isTranscoder)) {
      const known = listed(hooks.map((hook) => hook.name ?? "an unnamed one"));
      throw new InputError(
        name === null
          ? `${dictionary.name} does not say at which hook it ${side}, and the data have ${known}. ` +
              `Name the dictionary as {"path": …, "${side === "reads" ? "hook" : "hookOut"}": …}.`
          : `${dictionary.name} ${side} at ${name}, but the data have ${known}. Give data with that hook too.`,
      );
    }
    const isElsewhere = place < 0 && name !== null && hooks[0].name !== null;
    place = Math.max(0, place);
    checkWidth(dictionary, side, hooks[place].width, model ?? "the data", hooks[place].name ?? "its hook");
    if (isElsewhere) warn(`${dictionary.name} was made for ${name}, but is evaluated at ${hooks[0].name}.`);
    return place;
  }
  const reads = placeOf(dictionary.hook, "reads");
  return { dictionary, reads, writes: dictionary.isTranscoder ? placeOf(dictionary.hookOut, "writes") : reads };
}
