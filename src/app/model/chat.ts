/** A prompt that was typed into a tool, as its spec has it: as text, or as a user's message if the view says so. */
import type { Message } from "../../models/settings.ts";
import { modelForm } from "./form.ts";

export function promptOf(text: string): string | Message[] {
  return modelForm.get().chat ? [{ role: "user", content: text }] : text;
}

export function promptFieldsOf(text: string): { text: string } | { messages: Message[] } {
  const prompt = promptOf(text);
  return typeof prompt === "string" ? { text } : { messages: prompt };
}

/** What was typed for a spec's prompt. Ids, and a chat of any other shape, have no field. */
export function typedOf(prompt: unknown): string {
  return isOneMessage(prompt) ? prompt[0].content : typeof prompt === "string" ? prompt : "";
}

export function isOneMessage(prompt: unknown): prompt is [Message] {
  return Array.isArray(prompt) && prompt.length === 1 && prompt[0]?.role === "user";
}
