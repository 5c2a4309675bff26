/** How wide a chart's text is. A report is drawn with no browser to measure in, so the widths come from a table. */

/** Inter's advances in em, to the nearest step. Its other letters and digits take about 0.6. */
const GROUPS: [characters: string, em: number][] = [
  ["Iijl’", 0.25],
  [" !',.:;`·", 0.3],
  ["()/[\\]ft|", 0.35],
  ["r", 0.4],
  ['"-^_{}“”', 0.45],
  ["*?7JLacksvxyz", 0.55],
  ["#$&+04<=>BKPRSTZ~−×±", 0.65],
  ["ADVXYCGHNOQU", 0.73],
  ["w…Mm", 0.87],
  ["@%W", 1],
];
const ADVANCES = new Map(GROUPS.flatMap(([characters, em]) => [...characters].map((each) => [each, em] as const)));

/** From here on lie the scripts of East Asia and emoji, which fill a square. */
export const FIRST_WIDE = "\u2e80";

/** In px, at the charts' usual size. Bold text is as wide as the usual at half a px more. */
export function textWidth(text: string, size = 11): number {
  return size * [...text].reduce((sum, each) => sum + (ADVANCES.get(each) ?? (each < FIRST_WIDE ? 0.6 : 1.1)), 0);
}

export function widestOf(texts: string[], size?: number): number {
  return texts.reduce((most, text) => Math.max(most, textWidth(text, size)), 0);
}

/** With an ellipsis, if it is wider than `room`. */
export function fitted(text: string, room: number, size?: number): string {
  if (textWidth(text, size) <= room) return text;
  const [first, ...rest] = text;
  let kept = first;
  for (const next of rest) {
    if (textWidth(`${kept}${next}…`, size) > room) break;
    kept += next;
  }
  return rest.length > 0 ? `${kept}…` : text;
}
