/** The cautious analysis of a cell with a syntax error, as most cells have while being typed. */

import type { Analysis, Declaration, Language } from './types';

const NAME = /(?<![\p{ID_Continue}$])[\p{ID_Start}_$][\p{ID_Continue}$]*/gu;
const PYTHON_NAME = /(?<!\p{ID_Continue})[\p{ID_Start}_]\p{ID_Continue}*/gu;

// The first group of each pattern holds names that the line seems to bind.
const PYTHON_BINDINGS = [
  /\b(?:def|class|as)[ \t]+([^\s(:,)[]+)/g,
  /^[ \t]*(?:from[ \t]+\S+[ \t]+)?(?:import|del|global)[ \t]+(\([^)]*|.*)/gm,
  /^[ \t]*(?:async[ \t]+)?for[ \t](.*?)[ \t]in\b/gm,
  /(?:^|;)[ \t]*([([]?[\p{ID_Continue},* \t]+[)\]]?)(?::[^=\n]+|[ \t]*[-+*/%@&|^]*)=(?!=)/gmu,
  /(?<!\p{ID_Continue})(\p{ID_Continue}+)[ \t]*:=/gu
];
const SCRIPT_DECLARATIONS = [
  /(?:^|;[ \t]*)(?:(?:export|declare|abstract|async|const)[ \t]+)*(?:function\*?|class|enum|namespace|interface|type|const|let|var)[ \t]+(\{[^}]*|\[[^\]]*|[\p{ID_Continue}$]+)/gmu,
  /^import[ \t]+(?:type[ \t]+)?(?:\*[ \t]+as[ \t]+)?([^'"]*?)\b(?:from\b|=)/gm
];
const SCRIPT_ASSIGNMENT = /^[ \t]*([\p{ID_Continue}$]+)[ \t]*[-+*/%&|^?]*=(?![=>])/gmu;

export function analyseUnparsed(source: string, language: Language): Analysis {
  const python = language === 'python';
  const namesIn = (text: string) =>
    (python ? text.normalize('NFKC').match(PYTHON_NAME) : text.match(NAME)) ?? [];
  const boundBy = (patterns: RegExp[]) =>
    patterns.flatMap(pattern => [...source.matchAll(pattern)].flatMap(m => namesIn(m[1] ?? '')));

  const names = namesIn(source);
  const declared = python ? [] : boundBy(SCRIPT_DECLARATIONS);
  const bound = [...declared, ...boundBy(python ? PYTHON_BINDINGS : [SCRIPT_ASSIGNMENT])];
  const unknown: Declaration = { signature: source, reaches: [], inlined: false };
  return {
    parsed: false,
    code: source,
    reads: [...new Set(python ? names : names.flatMap(name => [name, `type:${name}`]))].sort(),
    readsAll: true,
    deferredReads: new Map(),
    defines: [],
    mayDefine: [...new Set(bound)].sort(),
    definesAny: true,
    declares: Object.fromEntries(declared.map(name => [`type:${name}`, unknown])),
    endsInExpression: false,
    unrestorable: 'unparsed code',
    changes: [],
    touches: {},
    fileWrites: [],
    configures: false
  };
}
