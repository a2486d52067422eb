/** The agent's entry point: tslab evaluates this bundle once, as an ordinary request. */
import { Agent } from './agent';
import { install } from './tslab/transport';

install(handler => new Agent(handler.executor));
