/** `podcpu mcp`, behind the SDK's own client. */
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect } from 'vitest';
import { MAX_RESULT_BYTES } from '../../../src/mcp/compact.js';
import { BUNDLE } from '../../support/agent.js';

/** Once it has listed the tools, the SDK's client checks each result against its schema. */
export async function connect(scope, args, env = {}) {
  const client = new Client({ name: 'test', version: '1' });
  const sealed = { HOME: '/nonexistent', PODCPU_LISTEN: '127.0.0.1:0', TZ: 'UTC', ...env };
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [BUNDLE, 'mcp', ...args], env: sealed }),
  );
  scope.defer(() => client.close());
  const { tools } = await client.listTools();
  const call = (name, given = {}) => client.callTool({ name, arguments: given });
  async function ask(name, given) {
    const { isError, content, structuredContent } = await call(name, given);
    if (isError) throw new Error(content[0].text);
    expect(JSON.parse(content[0].text)).toEqual(structuredContent);
    expect(Buffer.byteLength(content[0].text)).toBeLessThanOrEqual(MAX_RESULT_BYTES);
    return structuredContent;
  }
  return { tools, ask };
}
