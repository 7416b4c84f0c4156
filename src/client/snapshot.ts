import { createServer } from 'node:http';
import { basename } from 'node:path';
import { duplexPair } from 'node:stream';
import { ROUTES, refusalOf, routeAt } from '../api/routes.js';
import { contextOf, openSnapshot } from '../api/snapshot-file.js';
import type { StatusReply } from '../model/api.js';
import { UserError, messageOf } from '../util/errors.js';
import { AgentClient } from './agent-client.js';
import type { Fleet } from './fleet.js';
import { LoneFleet } from './single-agent.js';
import { tunnelTransport } from './transport.js';

export type SnapshotContents = NonNullable<StatusReply['snapshot']>;

/** A snapshot file, asked as the agent that saved it would be. The requests never leave this process. */
export async function snapshotFleet(
  path: string,
  timeoutMs: number,
): Promise<{ fleet: Fleet; saved?: SnapshotContents }> {
  const context = await openSnapshot(path);
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://localhost');
    const ended = new AbortController();
    response.once('close', () => ended.abort());
    const answer = async () => ({
      status: 200,
      reply: await routeAt(ROUTES, pathname)(context, searchParams, ended.signal),
    });
    void answer()
      .catch(refusalOf)
      .then(({ status, reply }) =>
        response
          .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' })
          .end(JSON.stringify(reply)),
      );
  });
  const transport = tunnelTransport(80, () => {
    const [near, far] = duplexPair();
    server.emit('connection', far);
    return Promise.resolve(near);
  });
  const address = { name: basename(path), title: `the snapshot ${path}`, fix: 'save a shorter span', transport };
  return { fleet: new LoneFleet(new AgentClient(address, timeoutMs)), saved: context.snapshot };
}

/** What a snapshot that an agent has just sent holds. It is opened now, while it can still be asked for again. */
export function contentsOf(bytes: Buffer): SnapshotContents | undefined {
  try {
    return contextOf(bytes).snapshot;
  } catch (error) {
    throw new UserError(
      `the agent's snapshot does not open (${messageOf(error)}): use a plugin of the agent's release`,
    );
  }
}
