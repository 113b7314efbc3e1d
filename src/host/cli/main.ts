// The `espruino-tftp` command.
import { readFileSync } from "node:fs";
import { FileError, InputError, messageOf } from "../input.js";
import { packagePath } from "../paths.js";
import { Findings } from "../release/findings.js";
import { type Command, CommandError, EXIT, formatTable, parseFlags, usageError, warn } from "./command.js";
import { decode } from "./decode.js";
import { inspect } from "./inspect.js";
import { keygen } from "./keygen.js";
import { pack } from "./pack.js";
import { rollout } from "./rollout.js";
import { serve } from "./serve.js";
import { status } from "./status.js";
import { trace } from "./trace.js";
import { get, put } from "./transfer.js";
import { upload } from "./upload.js";

const COMMANDS: Record<string, Command> = {
  get,
  put,
  serve,
  keygen,
  pack,
  inspect,
  upload,
  rollout,
  status,
  trace,
  decode,
};

const EXIT_HELP = `Exit codes: 0 success, ${EXIT.failure} other failure, ${EXIT.usage} bad usage, ${EXIT.refused} the server refused, ${EXIT.timeout} no answer in time,
${EXIT.file} a local file failed, ${EXIT.input} a file's contents are wrong, 130 interrupted.`;

const table = (rows: string[][]): string => formatTable(rows, "  ");

const examples = (lines: string[]): string => `Examples:\n${lines.map((line) => `  espruino-tftp ${line}`).join("\n")}`;

const synopsis = (name: string): string => [name, ...COMMANDS[name].operands].join(" ");

const overview = (): string[] => [
  "Usage: espruino-tftp COMMAND [options]\nEach command has its own --help.",
  table(Object.entries(COMMANDS).map(([name, { summary }]) => [synopsis(name), summary])),
  examples(Object.values(COMMANDS).map((command) => command.examples[0])),
];

const helpFor = (name: string): string[] => {
  const command = COMMANDS[name];
  const flags = Object.entries(command.flags).map(([flag, { short, value, help }]) => [
    `${short ? `-${short}, ` : ""}--${flag}${value ? " " + value : ""}`,
    help,
  ]);
  return [
    `Usage: espruino-tftp ${synopsis(name)} [options]\n  ${command.summary}`,
    table([...flags, ["-h, --help", "print this"]]),
    examples(command.examples),
  ];
};

const printHelp = (sections: string[]): void => void process.stdout.write([...sections, EXIT_HELP].join("\n\n") + "\n");

const main = async ([name, ...args]: string[]): Promise<void> => {
  if (["--help", "-h", "help"].includes(name))
    return printHelp(Object.hasOwn(COMMANDS, args[0]) ? helpFor(args[0]) : overview());
  if (["--version", "-v"].includes(name))
    return console.log(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version);
  if (!Object.hasOwn(COMMANDS, name)) {
    throw usageError(
      `${name ? `unknown command ${name}` : "no command"}; there are ${Object.keys(COMMANDS).join(", ")}, and --help`,
    );
  }
  const command = COMMANDS[name];
  const { values, positionals } = parseFlags(command, args);
  if (values.help) return printHelp(helpFor(name));
  const least = command.operands.filter((operand) => !operand.startsWith("[")).length;
  if (positionals.length < least || positionals.length > command.operands.length) {
    throw usageError(`usage: espruino-tftp ${synopsis(name)} [options]; see --help`);
  }
  await command.run(positionals, values);
};

const exitCodeOf = (error: unknown): number => {
  if (error instanceof CommandError) return error.exitCode;
  if (error instanceof FileError) return EXIT.file;
  return error instanceof InputError ? EXIT.input : EXIT.failure;
};

// A reader that has gone away must not end a server, or print a stack trace. Where it matters, writes check.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") process.exitCode ||= EXIT.file;
  });
}

main(process.argv.slice(2)).catch((error) => {
  (error instanceof Findings ? error.lines : [messageOf(error)]).forEach((line) => warn(line));
  process.exitCode = exitCodeOf(error);
});
