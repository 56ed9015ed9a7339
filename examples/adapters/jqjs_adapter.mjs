// An adapter for jqjs. In the folder of its node_modules: jqsem conform --subject 'adapter:node jqjs_adapter.mjs'

import { createRequire } from "node:module";
import { createInterface } from "node:readline";

const require = createRequire(`${process.cwd()}/`);
const { compile } = await import(require.resolve("@michaelhomer/jqjs"));
const { version } = require("@michaelhomer/jqjs/package.json");

// Standard output is for answers alone.
console.log = console.error;

/** @param {{filter: string, input: string, max_outputs: number}} request */
function answer({ filter, input, max_outputs }) {
  let program;
  try {
    program = compile(filter);
  } catch (error) {
    return { rejected: String(error) };
  }
  const outputs = [];
  try {
    for (const value of program(JSON.parse(input))) {
      if (outputs.push(JSON.stringify(value) ?? "undefined") >= max_outputs) break;
    }
  } catch {
    return { outputs, error: true };
  }
  return { outputs, error: false };
}

/** @param {object} message */
const send = (message) => process.stdout.write(`${JSON.stringify(message)}\n`);

send({ protocol: 1, version: `jqjs ${version}` });
for await (const line of createInterface({ input: process.stdin })) send(answer(JSON.parse(line)));
