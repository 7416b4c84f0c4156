import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';
import { noImportCircle } from './scripts/no-import-circle.mjs';

/** The folders of `src` that each folder may import, besides `util` and `model`. Only `agent` and `cli` wire parts. */
const layers = {
  util: [],
  model: [],
  terminal: [],
  kernel: [],
  docker: [],
  kubernetes: [],
  advice: [],
  export: [],
  web: [],
  sampler: ['history'],
  recorder: [],
  diagnosis: ['advice'],
  history: ['recorder', 'diagnosis', 'advice'],
  reports: ['history', 'diagnosis', 'advice'],
  api: ['history', 'advice', 'sampler', 'reports', 'recorder'],
  server: ['api', 'history', 'sampler', 'reports', 'recorder'],
  client: ['kubernetes', 'advice', 'api', 'recorder'],
  agent: [
    'terminal',
    'kernel',
    'docker',
    'kubernetes',
    'history',
    'sampler',
    'diagnosis',
    'advice',
    'reports',
    'recorder',
    'export',
    'server',
  ],
  cli: ['terminal', 'client', 'advice', 'recorder', 'server', 'agent'],
  mcp: ['cli', 'client', 'advice'],
};

const importsRunOneWay = Object.entries(layers).map(([layer, named]) => {
  const allowed = [layer, ...named, 'util', ...(layer === 'util' ? [] : ['model'])];
  const others = Object.keys(layers).filter((other) => !allowed.includes(other));
  const pattern = { regex: `^(\\.\\./)+(${others.join('|')})/`, message: 'Imports run one way: docs/development.md.' };
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
});

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { podcpu: { rules: { 'no-import-circle': noImportCircle } } },
    rules: { '@typescript-eslint/no-non-null-assertion': 'error', 'podcpu/no-import-circle': 'error' },
  },
  importsRunOneWay,
);
