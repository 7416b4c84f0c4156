import { execFile } from 'node:child_process';
import { cpSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { bundle } from '../scripts/bundle.mjs';
import { packageOf } from '../scripts/notices.mjs';
import { BUNDLE, startAgent } from './support/agent.js';
import { startFakeNode } from './support/fake-node.js';
import { testScope } from './support/scopes.js';

const PLUGIN_FOLDERS = /^src\/(cli|client|mcp)\//;
const PLUGIN_LIBRARIES = /node_modules\/(undici|ws|yaml|zod|@modelcontextprotocol\/sdk)$/;

it("the agent's bundle holds none of the plugin's code or libraries", async () => {
  const [agent, plugin, launcher] = await Promise.all(['agent.cjs', 'plugin.cjs', 'podcpu.cjs'].map(bundle));
  const pluginParts = ({ inputs }) =>
    inputs.filter((path) => PLUGIN_FOLDERS.test(path) || PLUGIN_LIBRARIES.test(packageOf(path) ?? ''));
  expect(pluginParts(plugin)).toEqual(expect.arrayContaining(['src/cli/dispatch.ts', 'node_modules/ws/lib/sender.js']));
  expect(pluginParts(agent)).toEqual([]);
  // They would add two thirds to the time that every command takes to load.
  expect(plugin.inputs.filter((path) => /\/(mcp|zod|@modelcontextprotocol)\//.test(path))).toEqual([]);
  expect(launcher.code.length).toBeLessThan(2000);
});

it("`podcpu agent` never loads the plugin's bundle", async () => {
  const scope = testScope();
  const folder = scope.folder();
  for (const name of ['podcpu.cjs', 'agent.cjs']) cpSync(join(dirname(BUNDLE), name), join(folder, name));
  writeFileSync(join(folder, 'plugin.cjs'), 'process.exit(9)');
  const node = await startFakeNode(scope);
  const agent = await startAgent(scope, { bin: [process.execPath, join(folder, 'podcpu.cjs')], args: node.args });
  expect((await agent.api('status')).version).toBeDefined();
});

it('a copy of podcpu.cjs alone says what it lacks', async () => {
  const copy = join(testScope().folder(), 'podcpu.cjs');
  cpSync(BUNDLE, copy);
  await expect(promisify(execFile)(process.execPath, [copy, 'version'])).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/plugin\.cjs is missing: link to podcpu\.cjs/),
  });
});
