export type Nested = number[] | Nested[];

export interface WeightsResult {
  /** By name. `values` are left out where they went to a file. */
  arrays: Record<string, { shape: number[]; values?: Nested }>;
  file: { path: string; bytes: number } | null;
}
