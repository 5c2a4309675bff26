/** The terms that travel with a site's weights. */
import { baseName } from "../../formats/paths.ts";
import type { ByteSource } from "../../formats/source.ts";
import { isModelName, MODELS } from "../../storage/catalogue.ts";
import type { LibraryItem } from "../../storage/library-item.ts";
import { stemOf } from "../../storage/site-contents.ts";
import type { Site } from "./write.ts";

interface TermsFile {
  path: string;
  source: ByteSource;
  /** Absent for one that was named by itself. */
  item?: LibraryItem;
}

export function termsFiles({ offers, terms }: Site): TermsFile[] {
  const all = [
    ...terms.map((source) => ({ source })),
    ...offers.flatMap(({ item, terms }) => terms.map((source) => ({ source, item }))),
  ];
  // As text, whatever they were: a site serves no page but its own.
  return all.map((file, i) => {
    const name = baseName(file.source.name)
      .replace(/\.(txt|md)$/i, "")
      .replace(/[^\w-]+/g, "-");
    return { ...file, path: `terms/${i + 1}-${name}${/-pdf$/i.test(name) ? ".pdf" : ".txt"}` };
  });
}

/** What follows Loupe's own notice, which has the sentence that Gemma's terms ask for. */
export function noticeOf({ offers }: Site, terms: TermsFile[]): string {
  const copies = (item?: LibraryItem): string[] => terms.filter((file) => file.item === item).map(({ path }) => path);
  const entries = offers
    .filter(({ item }) => item.kind !== "prompts" && item.kind !== "run")
    .map(({ item }) => {
      const places = item.files.map((file) => `${baseName(file.name)}: ${stemOf(item, file)}.*.bin`);
      return [`${item.name}: ${termsOf(item)}`, ...copies(item).map((path) => `Its terms: ${path}`), ...places].join(
        "\n  ",
      );
    });
  const parts = [
    ...(entries.length > 0
      ? [
          "This site also holds these weights. " +
            "Each file is unchanged, in pieces that join in the order of their numbers.",
        ]
      : []),
    ...entries,
    ...(copies().length > 0 ? [`Copies of terms that apply: ${copies().join(", ")}`] : []),
  ];
  return parts.map((part) => `\n${part}\n`).join("");
}

function termsOf({ id, kind, facts }: LibraryItem): string {
  if (isModelName(id)) return `under the ${MODELS[id].terms.name} (${MODELS[id].terms.url}).`;
  const isGemma = facts.some((fact) => /gemma/i.test(fact));
  const gemma = kind === "model" ? "and as a Gemma model" : "and as far as it derives from Gemma,";
  return `under its authors' terms${isGemma ? `, ${gemma} under the Gemma Terms of Use` : ""}.`;
}
