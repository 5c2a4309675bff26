import * as z from "zod";

/** A link carries up to this many bytes of prompts itself, and so works for anyone. It names larger sets. */
export const INLINE_BYTES = 200_000;

const name = z.string().min(1);
/** Its header; or its place, from 1, in a table that has no header. */
const column = z.union([name, z.int().min(1)]);

/** How to read a file that does not make it plain. */
export const tableFields = {
  columns: z
    .strictObject({
      text: column.describe("The prompts' column"),
      set: column.optional().describe("The column of their sets; without it, the file is one set"),
      topic: column.optional().describe("The column of their topics"),
    })
    .optional()
    .describe("Headers, or places from 1, where the file does not make them plain"),
  sheet: name.optional().describe("Which sheet of a workbook"),
};

export type TableChoice = z.infer<z.ZodObject<typeof tableFields>> & {
  /** More columns, whose cells each prompt keeps. */
  metadata?: string[];
};

const prompt = z.strictObject({
  text: z.string().describe("The prompt"),
  set: name.describe("The set that it belongs to"),
  topic: name.optional().describe("A group within its set"),
});

export const promptsSchema = z
  .union([name, z.array(prompt)])
  .describe("A prompt file, a folder of them, or the prompts themselves");
