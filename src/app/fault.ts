import { messageOf } from "../common/errors.ts";
import { withExampleTitles } from "./example-titles.ts";

/** An error as the page keeps it. Its name decides which ways on are offered. */
export interface Fault {
  name: string;
  message: string;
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
  return { name: error instanceof Error ? error.name : "Error", message: withExampleTitles(messageOf(error)) };
}
