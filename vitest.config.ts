import { readFileSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const REAL = 'test/**/*.real.test.ts';
/** Scenes in real cgroups need the CPUs to themselves. One of these files also builds the bundles again. */
const KERNEL = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .map((name) => `test/${name}`)
  .filter((path) => path.endsWith('.real.test.ts') && readFileSync(path, 'utf8').includes('support/cgroups.js'));
const timeouts = { testTimeout: 90_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    globalSetup: 'test/support/build.ts',
    projects: [
      {
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: ['test/e2e/**', REAL],
          // These tests mostly wait for an agent's next tick, so more of them run at once than there are CPUs.
          maxWorkers: Math.max(6, availableParallelism()),
          // A process for each file would cost a sixth of the suite's CPU. No test mocks a module.
          isolate: false,
          unstubEnvs: true,
          ...timeouts,
          // With six at once on two CPUs, the longest take 45 s.
          testTimeout: 180_000,
        },
      },
      {
        test: {
          name: 'real',
          include: [REAL],
          exclude: KERNEL,
          maxWorkers: 3,
          sequence: { groupOrder: 1 },
          ...timeouts,
        },
      },
      { test: { name: 'kernel', include: KERNEL, fileParallelism: false, sequence: { groupOrder: 2 }, ...timeouts } },
    ],
  },
});
