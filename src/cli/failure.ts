import { getSystemErrorMap } from 'node:util';

/** Trouble that the user can put right. It is shown as its message alone. */
export class Failure extends Error {}

/** The system's own words for an error, without the call and the path. */
export function causeOf(error: unknown): string {
  const { code, errno = 0, message } = error as NodeJS.ErrnoException;
  if (code === 'EISDIR') return 'it is a folder';
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}
