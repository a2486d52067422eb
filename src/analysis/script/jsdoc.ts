/** In JavaScript, the compiler takes types from documentation comments. */

import type { Comment } from '@babel/types';

import type { Declaration } from '../types';
import { sorted } from '../uses';

const TYPE = /(?<=@\w+\s*)\{[^@]*\}/g;
const NAME = /[\p{ID_Start}_$][\p{ID_Continue}$]*/gu;
const DEFINITION = /@(?:typedef|callback)\s*(?:\{[^@]*\})?\s*([\p{ID_Continue}$]+)/gu;

export function findDocumentedTypes(comments?: Comment[] | null) {
  const mentions: string[] = [];
  const declares: Record<string, Declaration> = {};
  for (const { value } of comments?.filter(comment => comment.value.startsWith('*')) ?? []) {
    const names = value.match(TYPE)?.join().match(NAME) ?? [];
    const reaches = sorted(names.map(name => `type:${name}`));
    mentions.push(...reaches);
    for (const [, name] of value.matchAll(DEFINITION)) {
      declares[`type:${name}`] = { signature: value, reaches, inlined: false };
    }
  }
  return { mentions, declares };
}
