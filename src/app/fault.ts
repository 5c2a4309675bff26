import { messageOf } from "../common/errors.ts";
import { withExampleTitles } from "./example-titles.ts";

/** An error as the page keeps it. Its name decides which ways on are offered. */
export interface Fault {
  name: string;
  message: string;
}

/** Without the ways out that only the command has. The page asks for a prompt file's columns when it is dropped. */
function forThePage(message: string): string {
  return message
    .replace(" (HF_TOKEN in the command)", "")
    .replace(/(\w+), or give "columns": \{[^}]*\}, by number if there is no header\.$/, (_, last) =>
      last === "set" ? "set, or drop the file on the page to choose them." : `${last}, and add the file again.`,
    );
}

export function faultOf(error: unknown): Fault {
  // Browsers word this in three ways, and give it no name of its own.
  if (/dynamically imported module|Importing a module script/.test(messageOf(error))) {
    return {
      name: "DownloadError",
      message:
        "Part of Loupe could not be loaded. " +
        "Check your connection and try again, or reload the page; finished work is kept.",
    };
  }
  const message = forThePage(withExampleTitles(messageOf(error)));
  return { name: error instanceof Error ? error.name : "Error", message };
}
