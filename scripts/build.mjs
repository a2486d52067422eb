// Builds into lib/: the parts that the arguments name, or else all of them.
import './bundle-agents.mjs';
import { buildLab } from './build-lab.mjs';
import { buildCommand, buildLibrary } from './build-node.mjs';

const PARTS = { lab: buildLab, cli: buildCommand, library: buildLibrary };

const chosen = process.argv.slice(2);
for (const part of chosen.length > 0 ? chosen : Object.keys(PARTS)) await PARTS[part]();
