/** The view that a site opens on. */
import { InputError } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quoted } from "../../common/text.ts";
import { VIEW_NAMES } from "../../common/views.ts";
import { isLight } from "../../storage/site-contents.ts";
import type { OfferedRun } from "./runs.ts";

/** A fragment, from a view's name, a run's name or path, or a link that was copied in the page. */
export function openingOf(view: string, runs: OfferedRun[], { warn }: Task): string {
  if (view === "study") return "";
  if (VIEW_NAMES.some((name) => name === view)) return `v=1&view=${view}`;
  const run = runs.find(({ path, item }) => view === path || view === item.name)?.item;
  if (run && !isLight(run))
    warn(`${quoted(run.name)} is too large to open unasked, so visitors are asked to download it first.`);
  if (run) return `v=1&${new URLSearchParams({ from: run.reference })}`;
  const fragment = view.slice(view.indexOf("#") + 1);
  if (/^v=1(&\S*)?$/.test(fragment)) return fragment;
  throw new InputError(
    `--view cannot open ${quoted(view)}. ` +
      `Give one of ${VIEW_NAMES.join(", ")}, a --run's path, or a link from the page in quotes.`,
  );
}

/** The `library:` names in a fragment. Those inside JSON, which a view's fields may be, end at a quote. */
export function namedIn(fragment: string): string[] {
  return [...new URLSearchParams(fragment).values()].flatMap((value) => value.match(/library:[\da-f]+\/[^"]*/g) ?? []);
}
