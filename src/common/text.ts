/** "1 prompt", "5,264 tokens" */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : /(ch|ss)$/.test(noun) ? "es" : "s"}`;
}

/** "a, b and c" */
export function listed(items: (string | number)[]): string {
  return new Intl.ListFormat("en-GB").format(items.map(String));
}

/** "37%" */
export function wholePercent(share: number): string {
  return `${Math.round(100 * share)}%`;
}

/** "1.2 GB" */
export function gigabytes(bytes: number): string {
  return `${(bytes / 1e9).toFixed(1)} GB`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Those that are not blank, with their spaces. */
export function filledLines(text: string): string[] {
  return text.split(/\r\n?|\n/).filter((line) => line.trim() !== "");
}

/** A user's text inside a message: in quotes, on one line, and cut if long. */
export function quoted(text: string): string {
  const characters = [...text.slice(0, 200)];
  return JSON.stringify(characters.length > 60 ? `${characters.slice(0, 57).join("")}…` : text);
}
