import { EXAMPLE } from "../experiments/example.ts";

/** What the page calls the example's dictionaries, by their paths. */
export const EXAMPLE_TITLES = {
  [EXAMPLE.coarse]: "The example’s coarse SAE",
  [EXAMPLE.fine]: "The example’s fine SAE",
  [EXAMPLE.transcoders]: "The example’s transcoders",
};

const PATHS = new RegExp(`(?<=^| )(?:${Object.keys(EXAMPLE_TITLES).join("|")})(?=[ ,.:]|$)`, "g");

/** The engine words its errors for the command too, where a path is the name. */
export function withExampleTitles(message: string): string {
  return message.replace(PATHS, (path, at: number) => {
    const title = EXAMPLE_TITLES[path as keyof typeof EXAMPLE_TITLES];
    return at === 0 || message[at - 2] === "." ? title : title.replace("The", "the");
  });
}
