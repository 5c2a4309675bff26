/** Tokens as they are typed, one a line. */
import * as z from "zod";
import { token } from "../../models/settings.ts";
import { visible } from "../format.ts";

export const tokensSchema = z.array(token);
export type Tokens = z.infer<typeof tokensSchema>;

export const TOKEN_LINES =
  "One token a line, with its leading space, which shows as a dot. \\n is a line break, and #123 an id.";

export function linesOfTokens(tokens: Tokens): string {
  return tokens.map((each) => (typeof each === "number" ? `#${each}` : visible(each))).join("\n");
}

export function tokensOfLines(text: string): Tokens {
  const spelt = (line: string): string => line.replaceAll("·", " ").replace(/↵|\\n/g, "\n").replaceAll("→", "\t");
  return text
    .split("\n")
    .filter((line) => line !== "")
    .map((line) => (/^#\d{1,9}$/.test(line) ? Number(line.slice(1)) : spelt(line)));
}

/** For a spec, which leaves an empty list out. */
export function filled(tokens: Tokens): Tokens | undefined {
  return tokens.length > 0 ? tokens : undefined;
}
