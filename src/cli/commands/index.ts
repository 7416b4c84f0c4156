import type { Command } from '../usage/command.js';
import compare from './compare.js';
import diff from './diff.js';
import doctor from './doctor.js';
import episodes from './episodes.js';
import mcp from './mcp.js';
import node from './node.js';
import page from './page.js';
import ps from './ps.js';
import size from './size.js';
import snapshot from './snapshot.js';
import top from './top.js';
import ui from './ui.js';
import why from './why.js';

/** In the order of the help. */
export const COMMANDS = new Map<string, Command>(
  Object.entries({ why, diff, top, ps, node, episodes, snapshot, size, compare, page, ui, mcp, doctor }),
);
