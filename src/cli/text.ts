import { Words } from '../engine/words';

/** For times and sizes. */
export const WORDS = new Words(id => id);

/** The user's text, made safe for one line of a terminal. */
export function oneLine(text: string, length = 200): string {
  const characters = [...text.replace(/[\p{Cc}\s]+/gu, ' ').trim()];
  if (characters.length > length) characters.splice(length - 1, Infinity, '…');
  return characters.join('');
}
