import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way. Each folder of src/ may import only those that it lists here. */
const LAYERS = {
  analysis: [],
  graph: ['analysis'],
  kernels: ['analysis'],
  engine: ['analysis', 'graph', 'kernels'],
  lab: ['analysis', 'graph', 'kernels', 'engine'],
  cli: ['analysis', 'graph', 'kernels', 'engine', 'agent'],
  agent: ['analysis'],
  library: ['analysis', 'agent']
};
const IN_NODE = ['cli', 'agent', 'library'];
const FRONT_ENDS = ['lab', 'cli'];

function restrictions([layer, allowed]) {
  const barred = Object.keys(LAYERS).filter(other => other !== layer && !allowed.includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${barred.join('|')})(/|$)`, message: 'Imports point one way.' },
    !IN_NODE.includes(layer) && { regex: '^node:', message: 'This code runs in the browser.' },
    !FRONT_ENDS.includes(layer) && {
      regex: '^@(jupyterlab|lumino)/',
      allowTypeImports: true,
      message: 'Only front ends load JupyterLab.'
    }
  ];
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: {
      'no-restricted-imports': ['error', { patterns: patterns.filter(Boolean) }],
      'no-restricted-globals': ['error', ...(layer === 'lab' ? [] : ['document', 'window'])]
    }
  };
}

export default defineConfig(
  globalIgnores(['lib', 'dist', '.venv*', 'test-results', '**/generated']),
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true }
      ]
    }
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } }
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  Object.entries(LAYERS).map(restrictions)
);
