/** Both languages read every kind of line break as `\n`, and skip a byte-order mark. */
export const withPlainLineBreaks = (source: string) =>
  source.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');

/** A set of the words in a text, which keeps long lists of names short on the page. */
export const wordSet = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));
