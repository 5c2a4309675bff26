/** To so many significant digits. An f32 has about seven, but would be written with a double's seventeen. */
export function toDigits(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}
