/** Whether some shards make up a job. Each refusal names the files at fault. */
import { greatest, group } from "d3-array";
import { range } from "../../common/arrays.ts";
import { InputError } from "../../common/errors.ts";
import { listed, quoted } from "../../common/text.ts";
import { shardName } from "./place.ts";
import type { Label, Shard } from "./shard-file.ts";

const NAMES_LISTED = 10;

type JobLabel = Pick<Label, "method" | "identity">;

/** Begins a message, if the shard is of another job. */
export function foreignness(shard: Shard, { method, identity }: JobLabel): string | undefined {
  const start = `${shard.name} is a shard of another job`;
  if (shard.method !== method) return `${start}: its method is ${quoted(shard.method)}, not "${method}".`;
  const differing = Object.keys(identity).filter((input) => shard.identity[input] !== identity[input]);
  return differing.length > 0 ? `${start}: it differs from this spec in its ${listed(differing)}.` : undefined;
}

/** There is at least one. Returns them in order. */
export function completeSet(shards: Shard[], job: JobLabel): Shard[] {
  for (const shard of shards) {
    const fault = foreignness(shard, job);
    if (fault) throw new InputError(`${fault} Leave it out, or merge with the spec that made it.`);
  }

  const [{ name: usual, count }] =
    greatest(group(shards, ({ count }) => count).values(), ({ length }) => length) ?? shards;
  const stray = shards.find((shard) => shard.count !== count);
  if (stray) {
    throw new InputError(
      `${stray.name} is one of ${stray.count} shards, but ${usual} is one of ${count}. ` +
        "Keep the shards of only one split.",
    );
  }

  const byIndex = group(shards, ({ index }) => index);
  for (const [index, copies] of byIndex) {
    if (copies.length > 1)
      throw new InputError(`${copies[0].name} and ${copies[1].name} are both shard ${index}/${count}. Leave one out.`);
  }

  const missing = range(count)
    .map((i) => i + 1)
    .filter((index) => !byIndex.has(index));
  if (missing.length > 0) {
    const names = missing.slice(0, NAMES_LISTED).map((index) => shardName({ index, count }));
    if (missing.length > NAMES_LISTED) names.push(`${missing.length - NAMES_LISTED} more`);
    const [verb, rest] = missing.length > 1 ? ["are", ", and so on"] : ["is", ""];
    throw new InputError(`${listed(names)} ${verb} missing. Run the spec with --shard ${missing[0]}/${count}${rest}.`);
  }
  return shards.toSorted((a, b) => a.index - b.index);
}
