/** The names of weight restrictions, which are devinterp's. */

export const RESTRICTION_FORMS =
  'full, embed, unembed, a layer (l0), its attention or MLP ("l0 attn", "l0 mlp"), a head (l0h1), ' +
  "the heads that share keys (l0g0), or several joined by +";

export type Component =
  | { kind: "full" | "embed" | "unembed" }
  | { kind: "layer" | "attn" | "mlp"; layer: number }
  | { kind: "head" | "group"; layer: number; index: number };

/** Undefined if it is none of RESTRICTION_FORMS. */
export function parseRestriction(text: string): Component[] | undefined {
  const components = text.split("+").map((part) => parseComponent(part.trim().toLowerCase()));
  return components.every((component) => component !== undefined) ? components : undefined;
}

function parseComponent(text: string): Component | undefined {
  if (text === "full" || text === "embed" || text === "unembed") return { kind: text };
  const match = /^l(\d{1,4}) *(?:(attn|mlp)|([hg])(\d{1,4}))?$/.exec(text);
  if (!match) return undefined;
  const [, layer, part, letter, index] = match;
  if (letter) return { kind: letter === "h" ? "head" : "group", layer: Number(layer), index: Number(index) };
  return { kind: part === "attn" || part === "mlp" ? part : "layer", layer: Number(layer) };
}

/** One spelling for each: "L0 H1" becomes "l0h1". */
export function restrictionName(components: Component[]): string {
  const names = components.map((component) => {
    if (!("layer" in component)) return component.kind;
    if ("index" in component) return `l${component.layer}${component.kind[0]}${component.index}`;
    return component.kind === "layer" ? `l${component.layer}` : `l${component.layer} ${component.kind}`;
  });
  return names.includes("full") ? "full" : [...new Set(names)].join("+");
}
