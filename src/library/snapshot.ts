export function snapshot(value: unknown) {
  return { value, matches: (other: unknown) => Object.is(value, other) };
}
