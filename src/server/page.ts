import type { IncomingMessage, ServerResponse } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { acceptsGzip } from './respond.js';

/** By URL path. */
export type PageFiles = Record<string, { type: string; gzipBase64: string }>;

/** From `scripts/page.mjs`. Only a bundle has it. */
declare const PAGE_FILES: PageFiles | undefined;

const FILES = typeof PAGE_FILES === 'undefined' ? {} : PAGE_FILES;

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // With no policy allowed, the browser itself refuses to turn any string into markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** Answers with one of a page's files. False, with nothing sent, when the path is none of them. */
export function serveFile(files: PageFiles, path: string, request: IncomingMessage, response: ServerResponse): boolean {
  const file = Object.hasOwn(files, path) && files[path];
  if (!file) return false;
  // Decoded for each request, so that a closed page holds no memory.
  const gzipped = Buffer.from(file.gzipBase64, 'base64');
  const gzip = acceptsGzip(request);
  const body = gzip ? gzipped : gunzipSync(gzipped);
  response.writeHead(200, {
    'content-type': file.type,
    'content-length': body.length,
    ...(gzip && { 'content-encoding': 'gzip' }),
    vary: 'Accept-Encoding',
    // The same local port leads to another agent, of another version, after the next port-forward.
    'cache-control': 'no-cache',
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'no-referrer',
  });
  response.end(body);
  return true;
}

/** As `serveFile`, for the page of a node and its pods. */
export const servePage = (path: string, request: IncomingMessage, response: ServerResponse): boolean =>
  serveFile(FILES, path, request, response);
